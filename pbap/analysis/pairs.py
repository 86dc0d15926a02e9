"""Tests between arms, on a table of (instance, seed) by arm as `score_table` makes it.

Every instance is run with the same seeds, so the runs of one seed are not independent, and
single runs are never the unit of a test. docs/comparing.md gives the reasoning.
"""

from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd

from pbap.analysis import statistics
from pbap.analysis.statistics import ALPHA, Floats

Unit = Literal["seed", "instance"]

COLUMNS = [
    *("a", "b", "p_value", "winner", "reason", "difference", "a12"),
    *("wins", "ties", "losses", "unit", "units", "p_uncorrected"),
]

# Scores are percentages. Past this many decimals, a difference is floating point's own.
_DECIMALS = 9


def pairing_unit(table: pd.DataFrame) -> Unit:
    """Whichever is more numerous. The design decides this, never the results."""
    instances, seeds = (len(table.index.unique(level)) for level in ("instance", "seed"))
    return "instance" if instances > seeds else "seed"


def compare_pairs(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each two arms, with the better ranked one as `a`."""
    names = list(combinations(table.columns, 2))
    unit = pairing_unit(table)
    runs = {arm: table[arm].unstack("seed").to_numpy() for arm in table.columns}
    rows = [
        {"a": a, "b": b, "unit": unit, **_test(runs[a], runs[b], unit, len(names))}
        for a, b in names
    ]
    corrected = statistics.holm([row["p_uncorrected"] for row in rows])
    for row, p_value in zip(rows, corrected, strict=True):
        row["p_value"] = p_value
        if p_value < ALPHA and row["a_wins"] is not None:
            row.update(winner=row["a" if row["a_wins"] else "b"], reason=None)
        elif p_value < ALPHA:
            row["reason"] = f"one is better on most {unit}s, but worse in mean or feasibility"
    pairs = pd.DataFrame(rows, columns=COLUMNS)
    for column in ("winner", "reason"):
        pairs[column] = pd.Series([row.get(column) for row in rows], dtype=object)
    return pairs


def unit_ranks(table: pd.DataFrame) -> pd.DataFrame:
    """Each arm's rank within each unit, on the runs that all arms have. Rank 1 is the best."""
    shared = table.dropna()
    infeasible = np.isinf(shared)
    unit = pairing_unit(table)
    means = shared.mask(infeasible).groupby(level=unit).mean().round(_DECIMALS)
    places = means.rank(axis="columns", na_option="bottom")
    failures = infeasible.groupby(level=unit).sum()
    return (failures * (table.shape[1] + 1) + places).rank(axis="columns")


def _test(a: Floats, b: Floats, unit: Unit, tests: int) -> dict[str, Any]:
    """Each arm has a row per instance and a column per seed, with NaN for a missing run."""
    shared = ~(np.isnan(a) | np.isnan(b))
    kept = np.ix_(shared.any(axis=1), shared.any(axis=0))
    a, b = np.where(shared, a, np.nan)[kept], np.where(shared, b, np.nan)[kept]
    if not a.size:
        counts = dict.fromkeys(["wins", "ties", "losses", "units"], 0)
        return {**counts, "p_uncorrected": 1.0, "reason": "they have no runs in common yet"}
    differences = _differences(a, b)
    by_seed, by_instance = (np.nanmean(differences, axis).round(_DECIMALS) for axis in (0, 1))
    means = by_seed if unit == "seed" else by_instance
    p_value, a_leads = statistics.signed_rank(means)
    obstacle, reason = _obstacle(a, b, differences), _weakness(means, unit, tests)
    if unit == "instance" and not obstacle and (luck := _seed_luck(by_seed)) > p_value:
        if p_value < ALPHA:
            reason = f"{len(by_seed)} seeds do not rule out luck; use more"
        p_value = luck
    return {
        "p_uncorrected": 1.0 if obstacle else p_value,
        "a_wins": a_leads if a_leads == (np.nansum(differences) < 0) else None,
        "reason": obstacle or reason,
        "difference": _percent_lower(a, b),
        "a12": statistics.a12(a, b),
        "wins": int((by_instance < 0).sum()),
        "ties": int((by_instance == 0).sum()),
        "losses": int((by_instance > 0).sum()),
        "units": len(means),
    }


def _differences(a: Floats, b: Floats) -> Floats:
    """a − b, run by run. One more infeasible run outweighs all other differences together."""
    either = np.isinf(a) | np.isinf(b)
    plain = np.where(either, 0.0, a) - np.where(either, 0.0, b)
    lost = np.isinf(a).astype(float) - np.isinf(b)
    return np.asarray(plain + lost * (2 * np.nansum(np.abs(plain)) + 1))


def _seed_luck(by_seed: Floats) -> float:
    """A few lucky seeds can favour an arm on every instance at once. This is the chance of it.

    It is a t test's two-sided p-value, doubled since a few seeds' means may be far from normal.
    """
    error = by_seed.std(ddof=1) / len(by_seed) ** 0.5
    chance = statistics.chance_above_zero(abs(by_seed.mean()), error, len(by_seed))
    return min(1.0, 4 * float(chance))


def _percent_lower(a: Floats, b: Floats) -> float:
    """The mean over instances of how far a lies below b, on runs that are feasible for both."""
    solved = np.isfinite(a) & np.isfinite(b)
    sums_a, sums_b = a.sum(axis=1, where=solved), b.sum(axis=1, where=solved)
    counted = sums_b > 0
    return float(100 * np.mean(1 - sums_a[counted] / sums_b[counted])) if counted.any() else np.nan


def _obstacle(a: Floats, b: Floats, differences: Floats) -> str | None:
    """Why no test can be made at all."""
    instances, seeds = a.shape
    if not np.isfinite([a, b]).any():
        return "neither found a feasible plan; a larger budget or later deadlines may help"
    if not np.nan_to_num(differences).round(_DECIMALS).any():
        return "their results are identical"
    if seeds < 3:
        return f"{'one seed' if seeds == 1 else 'two seeds'} cannot rule out luck; use 10 or more"
    if instances == 1:
        return "one instance says nothing about others; add more"
    return None


def _weakness(means: Floats, unit: Unit, tests: int) -> str:
    """Why a test that was made may fail to decide."""
    needed, differing = statistics.pairs_needed(tests), np.count_nonzero(means)
    if len(means) < needed:
        return f"{len(means)} {unit}s are too few for the test; use {max(10, needed)} seeds or more"
    if differing < needed:
        return f"they differ on only {differing} of {len(means)} {unit}s; try harder instances"
    return "the difference is within chance; more seeds or instances may settle it"
