"""Tests each setting against its arm's overall winner, at each level of some factors.

A level's best setting is picked on these same runs from all of its arm's, so Bonferroni's
correction counts every setting at every level. docs/statistics.md gives the reasoning.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pbap.analysis.statistics import Floats, chance_above_zero, mean_of

Codes = NDArray[np.intp]


def against_overall(
    runs: pd.DataFrame,
    keys: list[str],
    measure: str,
    winners: Mapping[str, int],
    origins: Mapping[str, str],
) -> pd.DataFrame:
    """Returns a row for each level and setting, with corrected p-values against the arm's winner.

    Args:
        runs: A table of runs with the columns `keys`, `infeasible` and `measure`.
        keys: The columns that choose a level's runs. The last is "arm".
        measure: The column to test, where both settings are equally often feasible.
        winners: The overall winner's trial, for each arm that is to be tested.
        origins: The instance that each variant comes from.

    Returns:
        The columns `keys` and `trial`, and these:
        better, worse:  p-values that the setting is so at this level
        worse_elsewhere:  the least `worse` of any level, or NaN if the arm has only one
        one_instance:  whether the level is a single one of several instances
    """
    instances, names = pd.factorize(runs["instance"])
    origin_codes, all_origins = pd.factorize(pd.Index([origins.get(name, name) for name in names]))
    trials, seeds = runs["trial"].to_numpy(), runs["seed"].to_numpy()
    values, infeasible = runs[measure].to_numpy(float), runs["infeasible"].to_numpy(float)
    tested, count = [], 0
    for level, rows in runs.groupby(keys if len(keys) > 1 else "arm").indices.items():
        *_, arm = level = level if len(keys) > 1 else (level,)
        settings, numbers = pd.factorize(trials[rows])
        count += len(numbers) - 1
        if arm not in winners or winners[arm] not in numbers:
            continue
        own_origins, distinct = pd.factorize(origin_codes[instances[rows]])
        units = [pd.factorize(seeds[rows])[0]]
        # A level with instances of its own could owe its winner to these, and not to the factor.
        if 1 < len(distinct) < len(all_origins):
            units.append(own_origins)
        winner = numbers.tolist().index(winners[arm])
        chances = _chances(values[rows], settings, units, winner)
        failures = np.bincount(settings, infeasible[rows])
        if (unlike := failures != failures[winner]).any():
            chances[unlike] = _chances(infeasible[rows], settings, units, winner)[unlike]
        alone = len(distinct) == 1 < len(all_origins)
        tested += [(*level, n, *pair, alone) for n, pair in zip(numbers, chances, strict=True)]
    table = pd.DataFrame(tested, columns=[*keys, "trial", "better", "worse", "one_instance"])
    table[["better", "worse"]] = (count * table[["better", "worse"]].astype(float)).clip(upper=1)
    worse = table.groupby(["arm", "trial"])["worse"]
    return table.assign(worse_elsewhere=worse.transform("min").where(worse.transform("size") > 1))


def _chances(values: Floats, settings: Codes, units: list[Codes], winner: int) -> Floats:
    """Returns for each setting the p-values that it is lower than the winner, and higher.

    A difference must show in each kind of unit, such as seeds and instances.
    """
    tests = [_paired_tests(_means(values, settings, unit), winner) for unit in units]
    return np.asarray(np.max(tests, axis=0))


def _means(values: Floats, rows: Codes, columns: Codes) -> Floats:
    """Returns a table with the mean of the values in each cell, NaN aside."""
    shape = rows.max() + 1, columns.max() + 1
    cells, size = np.ravel_multi_index((rows, columns), shape), shape[0] * shape[1]
    known = ~np.isnan(values)
    sums, counts = (np.bincount(cells[known], w, size) for w in (values[known], None))
    return np.asarray(sums / np.where(counts > 0, counts, np.nan)).reshape(shape)


def _paired_tests(means: Floats, winner: int) -> Floats:
    """Returns the two p-values of paired t tests of each row against the winner's.

    A few units say little about a pair's variance, so a second test takes it from all the rows,
    as in a randomised block design, unless the pair's own is larger. The better of the two counts,
    at four times its one-sided value: for two tests, and for two sides.
    """
    differences = (means - means[winner]).round(9)
    units, mean = np.count_nonzero(~np.isnan(differences), axis=1), mean_of(differences, 1)
    residuals = means - mean_of(means, 0)
    residuals -= mean_of(residuals, 1)[:, None]
    freedom = (len(means) - 1) * (means.shape[1] - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(mean_of((differences - mean[:, None]) ** 2, 1) / (units - 1))
        pooled_error = np.sqrt(2 * np.nansum(residuals**2) / freedom / units)
    sides = np.array([-mean, mean])
    alone = chance_above_zero(sides, error, units)
    pooled = chance_above_zero(sides, np.maximum(error, pooled_error), freedom + 1)
    return np.asarray(4 * np.minimum(alone, pooled)).T
