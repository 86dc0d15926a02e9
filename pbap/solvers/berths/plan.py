"""The paper's plan, one queue of ships for each berth: its times, its cost, and a user's own."""

import math
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pbap.errors import InputError, PbapError
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Visit
from pbap.solvers.arrays import Problem

Stay = tuple[float, float]  # start and end


@dataclass(frozen=True)
class QueuePlan:
    """Ships are positions in `Instance.ships`, and queues follow `Instance.berths`."""

    queues: tuple[tuple[int, ...], ...]

    @classmethod
    def from_genes(cls, genes: Iterable[int]) -> "QueuePlan":
        """Reads the paper's chromosome: ships count from 1, and a 0 starts the next berth."""
        queues: list[list[int]] = [[]]
        for gene in genes:
            if gene:
                queues[-1].append(gene - 1)
            else:
                queues.append([])
        return cls(tuple(map(tuple, queues)))

    def genes(self) -> list[int]:
        return [gene for queue in self.queues for gene in (0, *(ship + 1 for ship in queue))][1:]

    def visits(self, instance: Instance) -> list[Visit]:
        """Starts each ship as soon as it is ready and its berth is free."""
        served = [ship for queue in self.queues for ship in queue]
        if len(self.queues) > len(instance.berths) or max(served, default=0) >= len(instance.ships):
            raise InputError(
                f"a stored plan for {instance.name} is damaged: it has ships or berths that the"
                " instance lacks. Restore the storage from a copy."
            )
        visits = []
        ready, handling = instance.ready_times, instance.handling
        for berth, queue in enumerate(self.queues):
            free = instance.berths[berth].opens
            for ship in queue:
                start = max(free, ready[ship])
                free = start + (handling[ship][berth] or 0.0)
                visits.append(Visit(ship, berth, start, free))
        return visits


def stays_at(problem: Problem, berth: int, queue: list[int]) -> dict[int, Stay]:
    stays, free = {}, float(problem.opens[berth])
    arrivals, handling = problem.arrival[queue].tolist(), problem.handling[queue, berth].tolist()
    for ship, arrival, time in zip(queue, arrivals, handling, strict=True):
        begins = max(free, arrival)
        free = begins + time
        stays[ship] = begins, free
    return stays


def cost_of(problem: Problem, queues: dict[int, list[int]]) -> tuple[float, float]:
    """Returns the service time and the lateness."""
    service, lateness = [], []
    for berth, queue in queues.items():
        ends = [end for _, end in stays_at(problem, berth, queue).values()]
        service += (problem.weight[queue] * (ends - problem.arrival[queue])).tolist()
        late = ends - problem.deadline[queue].clip(max=problem.closes[berth])
        lateness += (late[late > 0] + SLACK).tolist()
    return math.fsum(service), math.fsum(lateness)


def users_plan(returned: Any, ships: int, berths: int) -> tuple[QueuePlan, Any]:
    """Returns the plan, and the improvements that came with it."""
    queues, improvements = returned, []
    # Two berths' queues are a pair too, but the first of them holds numbers.
    pair = isinstance(returned, tuple) and len(returned) == 2 and _is_list(returned[0])
    if pair and len(returned[0]) and _is_list(returned[0][0]):
        queues, improvements = returned
    return _plan(queues, ships, berths), improvements


def _plan(queues: Any, ships: int, berths: int) -> QueuePlan:
    if not _is_list(queues) or not all(map(_is_list, queues)):
        raise PbapError(
            f"it returned {reprlib.repr(queues)}. Return a list of ships for each berth, or that"
            " and the improvements."
        )
    if len(queues) != berths:
        raise PbapError(
            f"it returned {len(queues)} queues for {berths} berths. Return one for each berth,"
            " even if it is empty."
        )
    for queue in queues:
        for ship in queue:
            whole = isinstance(ship, int | np.integer) and not isinstance(ship, bool)
            if not whole or not 0 <= ship < ships:
                raise PbapError(
                    f"it returned the ship {reprlib.repr(ship)}. Ships are whole numbers from 0 to"
                    f" {ships - 1}, as in the problem's arrays."
                )
    return QueuePlan(tuple(tuple(map(int, queue)) for queue in queues))


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)
