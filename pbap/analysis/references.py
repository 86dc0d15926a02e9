"""What gaps are measured from: the study's own references, or those of the user's choice."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from pbap.analysis.gap import gap
from pbap.analysis.metrics import with_means
from pbap.analysis.results import Reference, Results
from pbap.analysis.wording import listing

KEYS = ["instance", "formulation"]
NAMES = {
    "optimum": "optimum",
    "bound": "lower bound",
    "given": "given reference",
    "best": "best run",
}


def reference_name(runs: pd.DataFrame) -> str:
    """Returns what the gaps of scored runs are to, such as "the optimum or lower bound"."""
    kinds = set(runs["reference_is"].unique())
    return "the " + (" or ".join(NAMES[kind] for kind in NAMES if kind in kinds) or "reference")


def best_reference(studies: Sequence[Results]) -> Reference:
    """Returns the best feasible run of any trial of the studies, for each instance."""
    values: dict[tuple[str, str], float] = {}
    for study in studies:
        for runs in (study.runs, study.finals):
            feasible = runs[runs["feasible"].astype(bool) & runs["instance"].isin(study.instances)]
            formulations = feasible["arm"].map(study.arms.set_index("arm")["formulation"])
            lowest = feasible["objective"].groupby([feasible["instance"], formulations]).min()
            for (name, formulation), value in lowest.items():
                key = study.instances[name].digest, formulation
                values[key] = min(value, values.get(key, value))
    return Reference("best", values)


def given_reference(results: Results, values: Mapping[str, float]) -> Reference:
    """Returns the values, which are by the instances' exact names, as a reference."""
    keys = product(values, results.arms["formulation"].unique())
    return Reference("given", {(results.instances[n].digest, f): values[n] for n, f in keys})


def with_reference(results: Results) -> Results:
    """Returns the results with every gap measured from `results.reference`, if they have one.

    `references` keeps the study's own as `bound`. The runs keep `study_gap` and
    `study_convergence`, which still decide between settings.
    """
    if results.reference is None:
        return results
    kind, values = results.reference
    if kind == "best" and not values:
        values = best_reference([results]).values
    old = results.references
    digests = (results.instances[name].digest for name in old["instance"])
    keys = zip(digests, old["formulation"], strict=True)
    chosen = pd.Series([values.get(key) for key in keys], old.index, dtype=float)
    bound = old.get("bound", old["reference"])  # they may have had another reference before
    new = old.assign(
        reference=chosen.fillna(bound),
        bound=bound,
        chosen=pd.Series(kind, old.index).where(chosen.notna()),
    )
    runs = results.runs
    if "study_gap" not in runs:
        runs = runs.assign(study_gap=runs["gap"], study_convergence=runs["convergence"])
    runs = rebased(runs, results, new)
    trials = results.trials
    if len(runs):
        trials = with_means(trials, runs, {"gap": "gap", "convergence": "convergence"})
    finals = rebased(results.finals, results, new)
    return replace(results, references=new, runs=runs, finals=finals, trials=trials)


def reference_notes(results: Results, runs: pd.DataFrame) -> list[str]:
    """Returns what a reader must know about the chosen reference of these scored runs."""
    if results.reference is None:
        return []
    notes, kind = [], results.reference.kind
    lacking = runs.loc[runs["reference_is"] != kind, "instance"].unique()
    if len(lacking):
        notes.append(
            f"There is no {NAMES[kind]} for {listing(lacking)}, so the gaps there stay those to"
            " pbap's own lower bound or optimum."
        )
    below = runs.loc[gap(runs["reference"], runs["bound"]) < -1e-7, "instance"].unique()
    if len(below):
        notes.append(
            f"The reference is below pbap's lower bound or optimum on {listing(below)}. Unless it"
            " is rounded, it is for other rules, units or data."
        )
    beaten = runs.loc[runs["feasible"] & (runs["gap"] < 0), "instance"].unique()
    if len(beaten):
        notes.append(f"Some runs beat the reference on {listing(beaten)}, and have negative gaps.")
    return notes


def references_of(runs: pd.DataFrame, arms: pd.DataFrame, references: pd.DataFrame) -> pd.DataFrame:
    """Returns each run's row of the references."""
    formulations = runs["arm"].map(arms.set_index("arm")["formulation"])
    keys = pd.MultiIndex.from_arrays([runs["instance"], formulations])
    return references.set_index(KEYS).reindex(keys).set_axis(runs.index)


def rebased(runs: pd.DataFrame, study: Results, references: pd.DataFrame) -> pd.DataFrame:
    """Returns a study's runs with their gaps measured from these references, where there is one."""
    old, new = (
        references_of(runs, study.arms, table)["reference"].astype(float)
        for table in (study.references, references)
    )
    same = (old == new) | new.isna()
    mean_best = old + runs["convergence"] / 100 * old.where(old > 0, 1.0)
    return runs.assign(
        gap=np.where(same, runs["gap"], gap(runs["objective"], new)),
        convergence=np.where(same, runs["convergence"], gap(mean_best, new)),
    )
