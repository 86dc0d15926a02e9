"""The factors of a study: what its instances, settings and budgets differ in."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pbap.analysis.results import RUN_METRICS, Results
from pbap.analysis.values import distinct_values, places_in, show_all
from pbap.errors import InputError, suggest
from pbap.problem.instance import Instance
from pbap.problem.metrics import METRICS

BUDGET = "evaluations"

# Tables of runs and of levels have these columns, so no factor's column may have such a name.
RESERVED = frozenset(
    {
        *("arm", "stage", "trial", "instance", "seed", "objective", "feasible", "berthed"),
        *("seconds", "params", "setting", "runs", "mean", "mean_ci", "mean_gap", "gap_ci"),
        *("overall_winner", "p_value", "told_from_overall", BUDGET, *RUN_METRICS, *METRICS),
    }
)


class Factor(NamedTuple):
    name: str  # of its column
    kind: Literal["instance", "parameter", "budget"]
    levels: list[Any]
    codes: pd.Series  # each level's place, by instance or by (arm, trial); -1 for no level

    @property
    def labels(self) -> list[str]:
        return (
            [f"{level:,}" for level in self.levels]
            if self.kind == "budget"
            else show_all(self.levels)
        )

    def codes_of(self, runs: pd.DataFrame) -> NDArray[np.int64]:
        """Returns the place of each run's level, or -1."""
        if self.kind == "budget":
            return np.asarray(pd.Index(self.levels).get_indexer(runs["at"]))
        if self.kind == "instance":
            keys = pd.Index(runs["instance"])
        else:
            keys = pd.MultiIndex.from_frame(runs[["arm", "trial"]])
        return np.asarray(self.codes.reindex(keys, fill_value=-1), dtype=np.int64)


def instance_factors(
    instances: Mapping[str, Instance],
    given: Mapping[str, Mapping[str, object]],
    taken: Collection[str] = (),
) -> pd.DataFrame:
    """Returns a row for each instance, and a column for each factor that any of them has.

    `given` is as `Results.factors`. A column has the factor's bare name, unless that is `taken`,
    as by a parameter, or is also another factor's.
    """
    table = _qualified_factors(instances, given)
    return table.rename(columns=_column_names(table.columns, taken))


def factor_names(results: Results) -> list[str]:
    """Returns the factors that have more than one level: the instances', then the parameters."""
    table = instance_factors(results.instances, results.factors, _taken(results))
    if len(results.runs):  # held-out instances are in no level
        table = table[table.index.isin(results.runs["instance"].unique())]
    varied = [name for name in table if len(distinct_values(table[name].dropna())) > 1]
    searched = dict.fromkeys(name for names in results.arms["searched"] for name in names)
    return [*varied, *searched]


def find_factor(results: Results, name: str, at: Sequence[int] = ()) -> Factor:
    if name == BUDGET and at:
        return Factor(BUDGET, "budget", sorted(at), pd.Series())
    if name in _parameters(results):
        trials = results.trials[results.trials["state"] == "COMPLETE"].set_index(["arm", "trial"])
        values = pd.Series([params.get(name) for params in trials["params"]], trials.index, object)
        return _factor(f"{name}_parameter" if name in RESERVED else name, "parameter", values)
    table = _qualified_factors(results.instances, results.factors)
    columns = _column_names(table.columns, _taken(results))
    for qualified, column in columns.items():
        if name in (qualified, column):
            return _factor(name, "instance", table[qualified])
    clashing = [qualified for qualified in columns if qualified.partition(".")[2] == name]
    if clashing:
        raise InputError(f"the factor '{name}' is ambiguous. Write {' or '.join(clashing)}.")
    known = dict.fromkeys([*columns.values(), *factor_names(results)])
    raise InputError(f"study '{results.name}' has no factor '{name}'. {suggest(name, known)}")


def _factor(name: str, kind: Literal["instance", "parameter"], values: pd.Series) -> Factor:
    levels = distinct_values(values.dropna())
    return Factor(name, kind, levels, pd.Series(places_in(levels, values), values.index, int))


def _qualified_factors(
    instances: Mapping[str, Instance], given: Mapping[str, Mapping[str, object]]
) -> pd.DataFrame:
    rows = [
        {
            "instance.ships": len(one.ships),
            "instance.berths": len(one.berths),
            **given.get(name, {}),
        }
        for name, one in instances.items()
    ]
    return pd.DataFrame(rows, index=list(instances), dtype=object)


def _column_names(qualified: Sequence[str], taken: Collection[str]) -> dict[str, str]:
    bare = {name: name.partition(".")[2] for name in qualified}
    uses = Counter([*bare.values(), *taken, *RESERVED])
    return {name: short if uses[short] == 1 else name for name, short in bare.items()}


def _parameters(results: Results) -> set[str]:
    return set().union(*results.trials["params"], *results.arms["searched"])


def _taken(results: Results) -> set[str]:
    return _parameters(results) | set(results.metrics)
