"""Tests whether the best setting at a level can be told from its arm's overall winner.

The setting was picked on the same runs from all of its arm's, so Bonferroni's correction counts
every setting at every level. docs/statistics.md gives the reasoning.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pbap.analysis.statistics import Floats, chance_above_zero, mean_of


def against_overall(
    levels: pd.DataFrame,
    runs: pd.DataFrame,
    contexts: list[str],
    measure: str,
    origins: Mapping[str, str],
) -> Floats:
    """Returns a corrected p-value for each row of `levels`, and NaN for an overall winner.

    Args:
        levels: The columns `contexts`, `arm`, `trial` and `overall`, which is a trial too.
        runs: A table of runs with the columns `contexts`, `infeasible` and `measure`.
        contexts: The columns that choose a level's runs of a setting.
        measure: The column to test, where both settings are equally often feasible.
        origins: The instance that each variant comes from.
    """
    p_values = np.full(len(levels), np.nan)
    keys = [*contexts, "arm"]
    instances, names = pd.factorize(runs["instance"])
    origin_codes, all_origins = pd.factorize(pd.Index([origins.get(name, name) for name in names]))
    runs = runs.assign(origin=origin_codes[instances])
    by_context = runs.groupby(keys)
    tests = int((by_context["trial"].nunique() - 1).sum())
    for context, rows in levels[levels["trial"] != levels["overall"]].groupby(keys):
        own = by_context.get_group(context)
        trials = pd.Index(np.unique(own["trial"]))
        if rows["overall"].iloc[0] not in trials:
            continue
        chosen, overall = trials.get_indexer(rows["trial"]), trials.get_loc(rows["overall"].iloc[0])
        # A level with instances of its own could owe its winner to these, and not to the factor.
        has_own_instances = 1 < own["origin"].nunique() < len(all_origins)
        units = ["seed", "origin"] if has_own_instances else ["seed"]
        chances = {
            column: np.max([_chance(_means(own, column, u), chosen, overall) for u in units], 0)
            for column in (measure, "infeasible")
        }
        failures = own.groupby("trial")["infeasible"].sum().to_numpy()
        as_feasible = failures[chosen] == failures[overall]
        chance = np.where(as_feasible, chances[measure], chances["infeasible"])
        p_values[rows.index] = np.minimum(1.0, tests * chance)
    return p_values


def _means(runs: pd.DataFrame, column: str, unit: str) -> Floats:
    """Returns the means with a row for each trial, in order, and a column for each unit."""
    return np.asarray(runs.groupby(["trial", unit])[column].mean().unstack(unit), dtype=float)


def _chance(means: Floats, chosen: NDArray[np.intp], overall: int) -> Floats:
    """Returns the two-sided p-values of paired t tests of the chosen rows against one row.

    A few units say little about a pair's variance, so a second test takes it from all the rows,
    as in a randomised block design, unless the pair's own is larger. The better test counts twice.
    """
    differences = pd.DataFrame(means[chosen] - means[overall]).round(9)
    units, error = differences.count(axis=1), differences.sem(axis=1)
    size = differences.mean(axis=1).abs()
    residuals = means - mean_of(means, 0)
    residuals -= mean_of(residuals, 1)[:, None]
    freedom = (len(means) - 1) * (means.shape[1] - 1)
    pooled_error = np.sqrt(2 * np.nansum(residuals**2) / max(freedom, 1) / units)
    alone = chance_above_zero(size, error, units)
    pooled = chance_above_zero(size, np.maximum(error, pooled_error), freedom + 1)
    return np.asarray(2 * 2 * np.minimum(alone, pooled))
