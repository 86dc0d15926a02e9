"""The field's usual results table: a row for each instance, and a group of columns for each arm."""

from collections.abc import Mapping, Sequence

import pandas as pd

from pbap.analysis.published import Values
from pbap.errors import InputError


def arm_measures(instances: pd.DataFrame) -> list[str]:
    """The columns of the `instances` table that each arm gets."""
    rpd = ["rpd"] if "rpd" in instances else []
    feasible = ["feasible"] if (instances["feasible"] < 1).any() else []
    return ["best", "mean", "std", *rpd, *feasible, "seconds"]


def paper_table(
    instances: pd.DataFrame, arms: Sequence[str], published: Mapping[str, Values]
) -> pd.DataFrame:
    """Its columns are `instance`, `best_known`, each published label, and ARM_MEASURE."""
    names = pd.Index(instances["instance"].unique())
    head = {"instance": names.to_series()}
    if "best_known" in instances:
        head["best_known"] = instances.groupby("instance")["best_known"].first()
    runs = {
        f"{arm}_{measure}": instances[instances["arm"] == arm].set_index("instance")[measure]
        for arm in arms
        for measure in arm_measures(instances)
    }
    for label, values in published.items():
        if label in head or label in runs:
            raise InputError(f"the table already has a column '{label}'. Choose another label.")
        head[label] = pd.Series(values, dtype=float)
    return pd.DataFrame(head | runs, index=names).reset_index(drop=True)
