"""Scores a plan and lists the rules that it breaks. Shares no code with the kernels."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from pbap.problem.cranes import crane_violations
from pbap.problem.data import values_of
from pbap.problem.declarations import Kind
from pbap.problem.instance import Formulation, Instance
from pbap.problem.limits import latest_end
from pbap.problem.plan import Plan, Violation, Visit
from pbap.problem.ship import Cost, cost_of
from pbap.problem.spacing import spacing_violations
from pbap.problem.stay_rules import stay_violations
from pbap.problem.validation import why_unfit

# A search may break these at a penalty. A plan that breaks any other rule is a solver's fault.
SOFT_RULES = ("deadline", "closing", "tide_table")

_SMALL_TIMES = 1e6  # below this, floats are at most about 1e-10 apart


class Score(NamedTuple):
    objective: float  # never with a penalty
    berthed: int  # ships at a berth that they fit
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations


def tidy(value: float) -> float:
    """Rounds to 12 digits, so that equally good plans score equally whatever their order."""
    return float(f"{value:.12g}")


def check_plan(instance: Instance, plan: Plan, formulation: Formulation = "constrained") -> Score:
    """Checks every rule on a solver's plan."""
    visits = plan.visits(instance)
    broken = []
    ordered = sorted(visits, key=lambda visit: visit[1:4])
    for _, queue in groupby(ordered, key=lambda visit: visit.berth):
        here = list(queue)
        broken += berth_violations(instance, here, here)
    score = score_visits(instance, visits, formulation)
    return score._replace(violations=(*score.violations, *broken)) if broken else score


def berth_violations(
    instance: Instance, exact: list[Visit], written: list[Visit], resolution: float = 0.0
) -> list[Violation]:
    """Returns the rules that are broken at one berth.

    It takes the berth's visits in order of start: unrounded, and as written to `resolution`.
    """
    broken = [found for visit in exact for found in stay_violations(instance, visit, resolution)]
    broken += spacing_violations(instance, written, resolution)
    broken += crane_violations(instance, written, resolution)
    return broken


def score_visits(instance: Instance, visits: list[Visit], formulation: Formulation) -> Score:
    """Returns the objective, and the broken rules that depend on no other ship."""
    violations = _miscounted(instance, visits)
    ships, berths, fits = instance.ships, instance.berths, instance.fits
    berthed = set()
    for index, place, _, end, *_ in visits:
        ship, berth = ships[index], berths[place]
        if fits[index][place]:
            berthed.add(index)
        elif formulation == "constrained" or instance.handling[index][place] is None:
            reason = why_unfit(instance, index, place)
            message = f"ship '{ship.name}' does not fit berth '{berth.name}': {reason}"
            violations.append(Violation("fit", ship.name, message))
        if ship.deadline is not None and end > latest_end(ship.deadline, len(ships)):
            late = instance.clock.span(end - ship.deadline)
            message = f"ship '{ship.name}' ends {late} after its deadline"
            violations.append(Violation("deadline", ship.name, message))
        if berth.closes is not None and end > latest_end(berth.closes, len(ships)):
            late = instance.clock.span(end - berth.closes)
            message = f"ship '{ship.name}' ends {late} after berth '{berth.name}' closes"
            violations.append(Violation("closing", ship.name, message))
    objective = math.fsum(part for cost in _costs(instance, visits) for part in cost)
    return Score(tidy(objective), len(berthed), tuple(violations))


def rounding_margin(instance: Instance) -> float:
    """Returns how far floating point can put a plan's objective below its exact value.

    A bound must give this much away. It is 0 where sums of the instance's times are exact, and
    where the times are so small that the relative margin of every bound covers it.
    """
    longest = (max(filter(None, times), default=0.0) for times in instance.handling)
    horizon = max(instance.ready_times) + sum(longest)
    horizon += max(
        berth.opens + berth.changeover * len(instance.ships) for berth in instance.berths
    )
    locks = [ship.locked.start for ship in instance.ships if ship.locked]
    horizon += max([*locks, *(closure.end for closure in instance.closures)], default=0.0)
    horizon += max((tide.start or tide.time or 0.0 for tide in instance.tides), default=0.0)
    if horizon < _SMALL_TIMES:
        return 0.0
    step = math.ulp(horizon)
    times = [*values_of(instance, Kind.MOMENT), *values_of(instance, Kind.DURATION)]
    if not instance.features & {"cranes", "tides"} and not any(time % step for time in times):
        return 0.0
    rates = sum(ship.weight for ship in instance.ships)
    rates += sum(values_of(instance, Kind.COST_PER_TIME))
    return rates * step * (len(instance.ships) + 1)


def cost_parts(instance: Instance, visits: list[Visit]) -> Cost:
    """Returns the objective, part by part."""
    costs = list(_costs(instance, visits))
    return Cost(*(tidy(math.fsum(getattr(cost, part) for cost in costs)) for part in Cost._fields))


def _costs(instance: Instance, visits: list[Visit]) -> Iterator[Cost]:
    ships, berths = instance.ships, instance.berths
    return (cost_of(ships[v.ship], v.start, v.end, v.position, berths[v.berth]) for v in visits)


def _miscounted(instance: Instance, visits: list[Visit]) -> list[Violation]:
    served = [visit.ship for visit in visits]
    if len(served) == len(set(served)) == len(instance.ships):
        return []
    counts = Counter(served)
    violations = []
    for index, ship in enumerate(instance.ships):
        if counts[index] == 0:
            message = f"ship '{ship.name}' is not in the plan"
            violations.append(Violation("missing", ship.name, message))
        elif counts[index] > 1:
            message = f"ship '{ship.name}' is in the plan {counts[index]} times"
            violations.append(Violation("repeated", ship.name, message))
    return violations
