"""Keeps a plan: each ship keeps its place and its turn, and starts as soon as it can."""

from collections.abc import Collection, Sequence

from pbap.problem.berth import Closure
from pbap.problem.checker import SOFT_RULES, Score, check_plan, score_visits
from pbap.problem.instance import Formulation, Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Violation, Visit
from pbap.problem.stay_rules import needed_time
from pbap.solvers.delays.order import order_of
from pbap.solvers.timed_plan import TimedPlan

_MAY_BE_MISSED = (*SOFT_RULES, "lock")


def keep_plan(
    instance: Instance, visits: Sequence[Visit], started: Collection[int] = (), now: float = 0.0
) -> list[Visit]:
    """Returns the plan on the instance's times, by berth and start.

    The ships that have `started` keep their starts, and no other ship starts before `now`.
    """
    order = order_of(instance, visits)
    closures: list[list[Closure]] = [[] for _ in instance.berths]
    for closure in sorted(instance.closures, key=lambda closure: closure.start):
        closures[instance.berth_numbers[closure.berth]].append(closure)
    kept: dict[int, Visit] = {}
    for visit in order.visits:
        ship, start = instance.ships[visit.ship], visit.start
        stay = needed_time(instance, visit.ship, visit.berth, visit.cranes)
        if visit.ship not in started:
            opens = ship.locked.start if ship.locked else instance.berths[visit.berth].opens
            freed = (kept[other].end + pause for other, pause in order.ahead[visit.ship].items())
            start = max(now, opens, instance.ready_times[visit.ship], *freed)
            start = instance.first_start(visit.ship, start)
            for closure in closures[visit.berth]:
                end = instance.stay_end(visit.ship, start + stay)
                during = start < closure.end - SLACK and end > closure.start + SLACK
                if during and _covers(closure, visit.position, ship.length):
                    start = instance.first_start(visit.ship, closure.end)
        end = instance.stay_end(visit.ship, start + stay)
        kept[visit.ship] = visit._replace(start=start, end=end)
    return sorted(kept.values(), key=lambda visit: visit[1:4])


def score_of(
    instance: Instance, visits: Sequence[Visit], formulation: Formulation
) -> tuple[Score, list[Violation]]:
    """Returns a replayed plan's score, and those of its broken rules that no delay excuses."""
    score = check_plan(instance, TimedPlan(tuple(visits)), formulation)
    return score, [found for found in score.violations if found.rule not in _MAY_BE_MISSED]


def lasting_faults(
    instance: Instance, visits: list[Visit], formulation: Formulation
) -> list[Violation]:
    """Returns why a plan cannot be kept at any times, such as a ship that it gives no place."""
    violations = score_visits(instance, visits, formulation).violations
    faults = [found for found in violations if found.rule not in _MAY_BE_MISSED]
    return faults or score_of(instance, keep_plan(instance, visits), formulation)[1]


def _covers(closure: Closure, position: float | None, length: float | None) -> bool:
    if closure.position is None or position is None:
        return True
    return (
        position < closure.position + (closure.length or 0) - SLACK
        and position + (length or 0) > closure.position + SLACK
    )
