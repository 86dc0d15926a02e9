"""Scores a plan and lists the rules that it breaks. Shares no code with the kernels."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from pbap.problem.cranes import crane_violations
from pbap.problem.instance import Formulation, Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Plan, Rule, Violation, Visit
from pbap.problem.ship import Cost, cost_of
from pbap.problem.spacing import spacing_violations
from pbap.problem.stay_rules import stay_violations
from pbap.problem.validation import why_unfit

# A search may break these at a penalty. A plan that breaks any other rule is a solver's fault.
SOFT_RULES: tuple[Rule, ...] = ("deadline", "closing")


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
        broken += berth_violations(instance, here, here, SLACK)
    score = score_visits(instance, visits, formulation)
    return score._replace(violations=(*score.violations, *broken)) if broken else score


def berth_violations(
    instance: Instance, exact: list[Visit], written: list[Visit], tolerance: float
) -> list[Violation]:
    """The rules at one berth, on its visits in order of start, unrounded and as they were given."""
    broken = [found for visit in exact for found in stay_violations(instance, visit, tolerance)]
    broken += spacing_violations(instance, written, tolerance)
    broken += crane_violations(instance, written, tolerance)
    return broken


def score_visits(instance: Instance, visits: list[Visit], formulation: Formulation) -> Score:
    """The objective, and the rules that do not depend on other ships or on rounding."""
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
        if ship.deadline is not None and end > ship.deadline + SLACK:
            late = instance.clock.span(end - ship.deadline)
            message = f"ship '{ship.name}' ends {late} after its deadline"
            violations.append(Violation("deadline", ship.name, message))
        if berth.closes is not None and end > berth.closes + SLACK:
            late = instance.clock.span(end - berth.closes)
            message = f"ship '{ship.name}' ends {late} after berth '{berth.name}' closes"
            violations.append(Violation("closing", ship.name, message))
    objective = math.fsum(part for cost in _costs(instance, visits) for part in cost)
    return Score(tidy(objective), len(berthed), tuple(violations))


def cost_parts(instance: Instance, visits: list[Visit]) -> Cost:
    """The objective, part by part."""
    costs = list(_costs(instance, visits))
    return Cost(*(tidy(math.fsum(getattr(cost, part) for cost in costs)) for part in Cost._fields))


def _costs(instance: Instance, visits: list[Visit]) -> Iterator[Cost]:
    return (cost_of(instance.ships[v.ship], v.start, v.end, v.position) for v in visits)


def _miscounted(instance: Instance, visits: list[Visit]) -> list[Violation]:
    served = [visit.ship for visit in visits]
    if len(served) == len(set(served)) == len(instance.ships):
        return []
    counts = Counter(served)
    return [
        Violation("repeated", ship.name, f"ship '{ship.name}' is in the plan {count} times")
        if count
        else Violation("missing", ship.name, f"ship '{ship.name}' is not in the plan")
        for index, ship in enumerate(instance.ships)
        if (count := counts[index]) != 1
    ]
