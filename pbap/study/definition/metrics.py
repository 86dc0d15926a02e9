"""Resolves a study's `metrics` and `objective`."""

import math
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from pbap.errors import InputError, suggest
from pbap.problem.instance import Instance
from pbap.problem.metrics import METRICS, PlanFacts, priority_ships
from pbap.problem.plan import Visit
from pbap.solvers.catalog import solver_from
from pbap.solvers.delays.metric import DELAY_METRICS
from pbap.solvers.plugins.metric import metric_name, read_metric
from pbap.study.definition.schema import at
from pbap.study.definition.spec import RUN_METRICS, Arm, Details, StoredMetric, Study

_WHY_NULL = {
    "priority_wait": "none of its ships has more than the mean weight",
    "overdue": "none of its ships has a `due` time",
}


def read_metrics(
    sources: Sequence[object], folder: Path, arms: Iterable[Arm]
) -> dict[str, StoredMetric]:
    """Returns the user's metrics by name. Each is imported once, in a child process."""
    parameters = parameter_names(arms)
    metrics: dict[str, StoredMetric] = {}
    for source in sources:
        with at(metric_name(source) if callable(source) else str(source)):
            metric = read_metric(source, folder)
            _check_name(metric.name, {*metrics, *parameters})
            metric.check()
        metrics[metric.name] = StoredMetric(revision=metric.revision, code=metric.code)
    return metrics


def parameter_names(arms: Iterable[Arm]) -> set[str]:
    solvers = [solver_from(arm.algorithm, arm.code) for arm in arms]
    return {parameter.name for solver in solvers for parameter in solver.parameters}


def check_objectives(objectives: Sequence[str], stored_metrics: Collection[str]) -> None:
    if len(set(objectives)) < len(objectives):
        raise InputError(f"objective names '{objectives[0]}' twice. Give two that differ.")
    usable = [name for name, metric in METRICS.items() if metric.lower_is_better]
    known = [*RUN_METRICS, *usable, *stored_metrics]
    for name in (name for name in objectives if name not in known):
        if name in METRICS:
            raise InputError(
                f"objective cannot be '{name}', which has no better or worse. Choose another, and"
                f" look at {name} when you compare."
            )
        remedy = suggest(name, known)
        if name in DELAY_METRICS:
            remedy = "It needs a table [delays], with a key such as late_sd = 6."
        elif ".py:" in name:
            remedy = f"List it under `metrics`, and give '{metric_name(name)}' here."
        raise InputError(f"objective cannot be '{name}'. {remedy}")


def check_objectives_have_values(study: Study) -> None:
    """Refuses a built-in objective that is null on an instance, which no plan can change."""
    for objective in (name for name in study.spec.objectives if name in METRICS):
        for name, details in zip(study.spec.names, study.spec.details, strict=True):
            instance = study.instances[name]
            arrivals = enumerate(ship.arrival for ship in instance.ships)
            visits = [Visit(ship, 0, arrival, arrival) for ship, arrival in arrivals]
            facts = PlanFacts(instance, visits, priority_of(instance, details))
            if math.isnan(METRICS[objective].measure(facts)):
                raise InputError(
                    f"objective '{objective}' has no value on {name}, since"
                    f" {_WHY_NULL.get(objective, 'it is about none of its ships')}. Leave out that"
                    " instance, or choose another objective."
                )


def priority_of(instance: Instance, details: Details) -> frozenset[int]:
    """Returns the places of the ships that had more than the mean weight before any variant."""
    if details.priority_ships is None:
        return priority_ships(instance)
    return frozenset(details.priority_ships)


def _check_name(name: str, taken: Collection[str]) -> None:
    # These import pandas, which a study without metrics does not need to start.
    from pbap.analysis.factors import RESERVED
    from pbap.analysis.metrics import TAKEN_NAMES

    if not name.isidentifier():
        raise InputError("a metric is called after its function. Give one that `def` has named.")
    if name in {*taken, *TAKEN_NAMES, *RESERVED}:
        raise InputError(
            f"a metric cannot be called '{name}', since a parameter, another metric or a column of"
            " the results is. Rename the function."
        )
