"""What a kept plan costs over many scenarios."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pbap.errors import InputError
from pbap.problem.checker import cost_parts, tidy
from pbap.problem.features import COSTS
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.problem.stay_rules import needed_time
from pbap.solvers.arrays import Floats
from pbap.solvers.delays.order import Order, order_of
from pbap.solvers.delays.scenarios import Delays, scenario_blocks
from pbap.solvers.tides import NoTides, tide_arrays

_TIMED_COSTS = ("service", "waiting", "delay")  # the other parts are the same in every scenario
_P90 = 0.9


class Block(NamedTuple):
    """Times by ship and scenario, and each scenario's cost."""

    arrivals: Floats
    starts: Floats
    ends: Floats
    costs: Floats


def delay_metrics(instance: Instance, visits: Sequence[Visit], delays: Delays) -> dict[str, float]:
    """Returns the metrics `expected` and `p90` of a plan."""
    costs, done = np.empty(int(delays.scenarios)), 0
    for block in kept_blocks(instance, order_of(instance, visits), delays):
        costs[done : done + len(block.costs)] = block.costs
        done += len(block.costs)
    return {"expected": tidy(costs.mean()), "p90": p90_of(costs)}


def p90_of(costs: Floats) -> float:
    """Returns the least cost that nine scenarios in ten do not exceed. It reorders the costs."""
    rank = math.ceil(_P90 * len(costs)) - 1
    costs.partition(rank)
    return tidy(costs[rank])


def kept_blocks(instance: Instance, order: Order, delays: Delays) -> Iterator[Block]:
    """Yields what happens if the plan is kept, for one block of scenarios at a time."""
    from pbap.solvers.delays.lanes import CLOSURE, LINK, STAY, replay_block

    stays = np.array(list(_stays(instance, order)), STAY)
    links = [link for visit in order.visits for link in order.ahead[visit.ship].items()]
    tables = stays, np.array(links, LINK), np.array(list(_closures(instance)), CLOSURE)
    tides = tide_arrays(instance)[0] if instance.tides else NoTides()
    fixed = _fixed_cost(instance, order.visits)
    for arrivals, factors in scenario_blocks(instance, delays):
        starts, ends = np.empty_like(arrivals), np.empty_like(arrivals)
        costs = np.full(arrivals.shape[1], fixed)
        replay_block(*tables, tides, arrivals, factors, starts, ends, costs)
        block = Block(arrivals, starts, ends, costs)
        check_within_tides(instance, block)
        yield block


def check_within_tides(instance: Instance, block: Block) -> None:
    """Refuses scenarios in which a ship outlasts the table of tides. Their cost is unknown."""
    if not instance.tides:
        return
    latest = block.starts.max(axis=1).tolist(), block.ends.max(axis=1).tolist()
    for ship, passage, start, end in zip(instance.ships, instance.passages, *latest, strict=True):
        if passage.inward.are_over(start) or passage.outward.are_over(end):
            raise InputError(
                f"{instance.name}: the table of tides ends too early for ship '{ship.name}' once"
                " it is delayed. Give a longer table."
            )


def _stays(instance: Instance, order: Order) -> Iterator[tuple[Any, ...]]:
    links_end = 0
    for visit in order.visits:
        ship = instance.ships[visit.ship]
        links_end += len(order.ahead[visit.ship])
        if ship.locked:
            earliest, approach = ship.locked.start, 0.0
        else:
            earliest = max(instance.berths[visit.berth].opens, ship.earliest_start or 0.0)
            approach = ship.approach
        handling = needed_time(instance, visit.ship, visit.berth, visit.cranes)
        low = visit.position or 0.0
        yield (
            *(visit.ship, visit.berth, links_end),
            *(earliest, approach, handling, low, low + (ship.length or 0.0)),
            *(ship.weight, ship.waiting_cost, ship.delay_cost),
            math.inf if ship.due is None else ship.due,
        )


def _closures(instance: Instance) -> Iterator[tuple[Any, ...]]:
    for closure in sorted(instance.closures, key=lambda closure: closure.start):
        low, high = -math.inf, math.inf
        if closure.position is not None:
            low, high = closure.position, closure.position + (closure.length or 0.0)
        yield instance.berth_numbers[closure.berth], closure.start, closure.end, low, high


def _fixed_cost(instance: Instance, visits: list[Visit]) -> float:
    if not instance.features & COSTS:
        return 0.0
    parts = cost_parts(instance, visits)._asdict()
    return math.fsum(cost for name, cost in parts.items() if name not in _TIMED_COSTS)
