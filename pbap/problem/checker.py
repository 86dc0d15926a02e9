"""Scores a plan and lists the rules that it breaks. Shares no code with the kernels."""

import math
from collections import Counter
from typing import Literal, NamedTuple

from pbap.problem.instance import Formulation, Instance
from pbap.problem.plan import Plan

# 0.1 + 0.2 exceeds 0.3 in floating point, and that must not make a ship late.
SLACK = 1e-6

Rule = Literal[
    "missing",
    "repeated",
    "fit",
    "deadline",
    "closing",
    # Only a plan that states its own names and times can break these: see `timetable`.
    "unknown",
    "arrival",
    "opening",
    "handling",
    "overlap",
]

# A search may break these at a penalty. A plan that breaks any other rule is a solver's fault.
SOFT_RULES: tuple[Rule, ...] = ("deadline", "closing")


class Visit(NamedTuple):
    """A ship's stay, with the ship and berth as positions in the instance."""

    ship: int
    berth: int
    start: float
    end: float


class Violation(NamedTuple):
    rule: Rule
    ship: str
    message: str


class Score(NamedTuple):
    objective: float  # total service time, never with a penalty
    berthed: int  # ships at a berth that they fit
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations


def tidy(value: float) -> float:
    """Rounds to 12 digits, so that equally good plans score equally whatever their order."""
    return float(f"{value:.12g}")


def schedule(instance: Instance, plan: Plan) -> list[Visit]:
    """Starts each ship at the later of its arrival and the moment that its berth is free."""
    visits = []
    ships, handling = instance.ships, instance.handling
    for berth, queue in enumerate(plan.queues):
        free = instance.berths[berth].opens
        for ship in queue:
            start = max(free, ships[ship].arrival)
            free = start + (handling[ship][berth] or 0.0)
            visits.append(Visit(ship, berth, start, free))
    return visits


def check_plan(instance: Instance, plan: Plan, formulation: Formulation = "constrained") -> Score:
    return check_visits(instance, schedule(instance, plan), formulation)


def check_visits(instance: Instance, visits: list[Visit], formulation: Formulation) -> Score:
    violations = _miscounted(instance, visits)
    ships, berths, fits = instance.ships, instance.berths, instance.fits
    costs, berthed = [], set()
    for index, place, _, end in visits:
        ship, berth = ships[index], berths[place]
        costs.append(ship.weight * (end - ship.arrival))
        if fits[index][place]:
            berthed.add(index)
        elif formulation == "constrained" or instance.handling[index][place] is None:
            reason = ship.misfit(berth) or "it has no handling time there"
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
    return Score(tidy(math.fsum(costs)), len(berthed), tuple(violations))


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
