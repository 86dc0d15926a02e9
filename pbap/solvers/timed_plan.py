"""A plan that states all its times itself, as an outside program's does. It suits every model."""

import struct
from dataclasses import dataclass
from math import isnan, nan
from typing import Self

from pbap.errors import InputError
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit

_ROW = struct.Struct("<2H3d2h")  # a visit, with nan or -1 for None


@dataclass(frozen=True)
class TimedPlan:
    rows: tuple[Visit, ...]

    def visits(self, instance: Instance) -> list[Visit]:
        ships, berths = len(instance.ships), len(instance.berths)
        if any(visit.ship >= ships or visit.berth >= berths for visit in self.rows):
            raise InputError(
                f"a stored plan for {instance.name} is damaged: it has ships or berths that the"
                " instance lacks. Restore the storage from a copy."
            )
        return list(self.rows)

    def pack(self) -> bytes:
        return b"".join(
            _ROW.pack(
                *visit[:4],
                nan if visit.position is None else visit.position,
                *(-1 if count is None else count for count in visit[5:]),
            )
            for visit in self.rows
        )

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        if len(packed) % _ROW.size:
            raise InputError("a stored plan is cut off. Restore the storage from a copy.")
        return cls(tuple(_visit(*row) for row in _ROW.iter_unpack(packed)))


def _visit(ship: int, berth: int, start: float, end: float, position: float, *cranes: int) -> Visit:
    counts = (None if count < 0 else count for count in cranes)
    return Visit(ship, berth, start, end, None if isnan(position) else position, *counts)
