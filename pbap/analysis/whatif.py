"""Sets the plans of a terminal's variants beside that of the terminal as it is."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from pbap.analysis.gap import gap
from pbap.analysis.wording import count
from pbap.problem.instance import Instance
from pbap.problem.metrics import METRICS, PlanFacts
from pbap.problem.plan import Visit
from pbap.problem.variants import Levels


class Planned(NamedTuple):
    """The best plan that was found for one variant."""

    instance: Instance
    visits: Sequence[Visit]
    objective: float
    feasible: bool
    lower_bound: float
    optimal: bool


def plan_row(plan: Planned, priority_ships: Collection[int]) -> dict[str, Any]:
    """Returns the plan's objective, its bound and every built-in metric."""
    facts = PlanFacts(plan.instance, plan.visits, priority_ships)
    return {
        "objective": plan.objective,
        "feasible": plan.feasible,
        "lower_bound": plan.lower_bound,
        "optimal": plan.optimal,
        **{name: metric.measure(facts) for name, metric in METRICS.items()},
    }


def change_from(baseline: Planned, plan: Planned, levels: Levels) -> dict[str, Any]:
    """Returns the change of the objective, and whether the bounds prove its direction.

    They do if one plan beats the other terminal's bound, or if both plans are optimal.
    """
    if levels.get("priority", 1) != 1 or not (baseline.feasible and plan.feasible):
        return {"change": math.nan, "proven": False}
    apart = plan.objective < baseline.lower_bound or baseline.objective < plan.lower_bound
    same_terminal = plan.instance.digest == baseline.instance.digest
    return {
        "change": round(plan.objective - baseline.objective, 9),
        "proven": apart or same_terminal or (plan.optimal and baseline.optimal),
    }


def notes_on(variants: pd.DataFrame, baseline: Planned, repeats: Sequence[float]) -> Iterator[str]:
    """Yields what the table does not prove. `repeats` are the baseline's under other seeds."""
    name = baseline.instance.objective_name
    if "priority" in variants and (variants["priority"] != 1).any():
        yield f"Other weights make the {name} incomparable. Look at the waits."
    if infeasible := int((~variants["feasible"]).sum()):
        yield (
            f"For {count(infeasible, 'variant')}, no plan was found that keeps every deadline and"
            " closing time. The numbers there are of a plan that breaks some."
        )
    if not baseline.feasible:
        yield "No feasible plan was found for the terminal as it is, so no change is shown."
        return
    feasible = variants[variants["feasible"]]
    if baseline.optimal and feasible["optimal"].all():
        yield (
            f"Each feasible plan is proven optimal for its {name}. Another optimal plan may have"
            " other waits."
        )
        return
    gaps = [*gap(feasible["objective"], feasible["lower_bound"])]
    gaps.append(float(gap(baseline.objective, baseline.lower_bound)))
    yield (
        f"Not every plan is proven optimal: they are up to {max(gaps):.1f}% above their lower"
        " bounds. A change that is not proven may come from the search, and not from the terminal."
    )
    if repeats:
        found = [baseline.objective, *repeats]
        spread = max(found) - min(found)
        yield (
            f"With {len(found)} seeds, the unchanged terminal's {name}"
            + (f" differs by up to {spread:,.6g}." if spread else " is the same.")
        )
