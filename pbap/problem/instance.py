"""Ships, berths and the instance that holds them."""

import hashlib
import math
import struct
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from pbap.errors import InputError, suggest
from pbap.problem.clock import Clock

Formulation = Literal["constrained", "unconstrained"]

MAX_SHIPS = 10_000
MAX_BERTHS = 200
MAX_NUMBER = 1e12


@dataclass(frozen=True)
class Berth:
    name: str
    opens: float = 0.0
    closes: float | None = None
    length: float | None = None
    depth: float | None = None


@dataclass(frozen=True)
class Ship:
    """`handling` is one time for all berths, or one per berth with None where it has none."""

    name: str
    arrival: float
    handling: float | tuple[float | None, ...]
    weight: float = 1.0
    length: float | None = None
    draught: float | None = None
    deadline: float | None = None
    allowed_berths: tuple[str, ...] | None = None

    def misfit(self, berth: Berth) -> str | None:
        """Why the ship does not fit the berth, or None. An equal length or depth fits."""
        if self.length is not None and berth.length is not None and self.length > berth.length:
            return f"its length {self.length:g} exceeds the berth's {berth.length:g}"
        if self.draught is not None and berth.depth is not None and self.draught > berth.depth:
            return f"its draught {self.draught:g} exceeds the berth's depth {berth.depth:g}"
        if self.allowed_berths is not None and berth.name not in self.allowed_berths:
            return "the berth is not among its allowed berths"
        return None


@dataclass(frozen=True, repr=False)
class Instance:
    """One berth allocation problem. It validates itself."""

    name: str
    ships: tuple[Ship, ...]
    berths: tuple[Berth, ...]
    clock: Clock = field(default_factory=Clock)

    def __post_init__(self) -> None:
        self._check_names("ship", [ship.name for ship in self.ships], MAX_SHIPS)
        self._check_names("berth", [berth.name for berth in self.berths], MAX_BERTHS)
        for berth in self.berths:
            self._check_berth(berth)
        berth_names = dict.fromkeys(berth.name for berth in self.berths)
        for ship in self.ships:
            self._check_ship(ship, berth_names)
        for ship, fits in zip(self.ships, self.fits, strict=True):
            if not any(fits):
                raise self._error(
                    f"ship '{ship.name}' fits no berth. Check its length, draught, allowed berths"
                    " and handling times."
                )

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.ships)} ships, {len(self.berths)} berths>"

    @cached_property
    def handling(self) -> tuple[tuple[float | None, ...], ...]:
        """Handling time by ship and berth. None bars the berth under either formulation."""
        return tuple(
            tuple(ship.handling)
            if isinstance(ship.handling, tuple | list)
            else (ship.handling,) * len(self.berths)
            for ship in self.ships
        )

    @cached_property
    def fits(self) -> tuple[tuple[bool, ...], ...]:
        """By ship and berth: may the ship use the berth under the constrained formulation?"""
        return tuple(
            tuple(
                time is not None and ship.misfit(berth) is None
                for berth, time in zip(self.berths, times, strict=True)
            )
            for ship, times in zip(self.ships, self.handling, strict=True)
        )

    @cached_property
    def digest(self) -> str:
        """Identifies all that a solver can see, and so no names. Stored runs are keyed by it."""
        digest = hashlib.sha256(struct.pack("<2q", len(self.ships), len(self.berths)))

        def add(*numbers: float | None) -> None:
            plain = [-1.0 if number is None else number + 0.0 for number in numbers]
            digest.update(struct.pack(f"<{len(plain)}d", *plain))

        for berth in self.berths:
            add(berth.opens, berth.closes)
        for ship, times, fits in zip(self.ships, self.handling, self.fits, strict=True):
            add(ship.arrival, ship.weight, ship.deadline, *times)
            digest.update(bytes(map(bool, fits)))
        return digest.hexdigest()[:32]

    def _error(self, problem: str) -> InputError:
        return InputError(f"{self.name}: {problem}")

    def _check_names(self, kind: str, names: list[str], limit: int) -> None:
        if not 1 <= len(names) <= limit:
            raise self._error(f"it has {len(names):,} {kind}s. Give between 1 and {limit:,}.")
        name, count = Counter(names).most_common(1)[0]
        if count > 1:
            raise self._error(f"{kind} '{name}' appears {count} times. Give each its own name.")

    def _check_numbers(self, owner: str, what: str, *numbers: float | None) -> None:
        for number in numbers:
            if number is not None and (math.isnan(number) or not 0 <= number <= MAX_NUMBER):
                raise self._error(
                    f"{owner} has {what} {number}. Give a number from 0 to {MAX_NUMBER:g}."
                )

    def _check_berth(self, berth: Berth) -> None:
        owner = f"berth '{berth.name}'"
        for what in ("opens", "closes", "length", "depth"):
            self._check_numbers(owner, what, getattr(berth, what))
        if berth.closes is not None and berth.closes < berth.opens:
            raise self._error(f"{owner} closes before it opens. Correct one of the two times.")

    def _check_ship(self, ship: Ship, berth_names: dict[str, None]) -> None:
        owner = f"ship '{ship.name}'"
        for what in ("arrival", "weight", "length", "draught", "deadline"):
            self._check_numbers(owner, what, getattr(ship, what))
        if not isinstance(ship.handling, tuple | list):
            self._check_numbers(owner, "handling time", ship.handling)
        elif len(ship.handling) == len(self.berths):
            self._check_numbers(owner, "handling time", *ship.handling)
        else:
            raise self._error(
                f"{owner} has {len(ship.handling)} handling times. Give one number, or one for"
                f" each of the {len(self.berths)} berths."
            )
        for name in ship.allowed_berths or ():
            if name not in berth_names:
                raise self._error(
                    f"{owner} is allowed at an unknown berth '{name}'. {suggest(name, berth_names)}"
                )
