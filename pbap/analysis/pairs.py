"""Tests between arms, on a table of (instance, seed) by arm as `score_table` makes it.

Every instance is run with the same seeds, so the runs of one seed are not independent, and
single runs are never the unit of a test. docs/comparing.md gives the reasoning.
"""

from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd

from pbap.analysis import statistics
from pbap.analysis.statistics import ALPHA

Unit = Literal["seed", "instance"]

COLUMNS = [
    *("a", "b", "p_value", "winner", "reason", "difference", "a12"),
    *("wins", "ties", "losses", "unit", "units", "p_uncorrected"),
]

# Scores are percentages. Past this many decimals, a difference is floating point's own.
_DECIMALS = 9


def pairing_unit(table: pd.DataFrame) -> Unit:
    """Whichever is more numerous. The design decides this, never the results."""
    instances, seeds = _size(table)
    return "instance" if instances > seeds else "seed"


def compare_pairs(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each two arms, with the better ranked one as `a`."""
    names = list(combinations(table.columns, 2))
    unit = pairing_unit(table)
    rows = [_test(table[[a, b]].dropna(), unit, len(names)) for a, b in names]
    corrected = statistics.holm([row["p_uncorrected"] for row in rows])
    for row, p_value in zip(rows, corrected, strict=True):
        row["p_value"] = p_value
        if p_value < ALPHA and row["ahead"] is not None:
            row.update(winner=row["ahead"], reason=None)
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


def _size(table: pd.DataFrame) -> tuple[int, int]:
    instances, seeds = (table.index.unique(level) for level in ("instance", "seed"))
    return len(instances), len(seeds)


def _test(pair: pd.DataFrame, unit: Unit, tests: int) -> dict[str, Any]:
    a, b = pair.columns
    differences = _differences(pair[a], pair[b])
    means = {
        level: differences.groupby(level=level).mean().round(_DECIMALS)
        for level in ("instance", "seed")
    }
    p_value, a_leads = statistics.signed_rank(means[unit])
    if unit == "instance":
        # A few lucky seeds can favour one arm on every instance at once.
        by_seed = means["seed"]
        chance = statistics.chance_above_zero(abs(by_seed.mean()), by_seed.sem(), len(by_seed))
        p_value = max(p_value, min(1.0, 2 * float(chance)))
    obstacle = _obstacle(pair, differences)
    solved = pair[np.isfinite(pair).all(axis="columns")].groupby(level="instance").mean()
    return {
        "a": a,
        "b": b,
        "ahead": (a if a_leads else b) if a_leads == (differences.sum() < 0) else None,
        "reason": obstacle or _weakness(means[unit], unit, tests),
        "difference": (100 * (solved[b] - solved[a]) / solved[b].where(solved[b] > 0)).mean(),
        "a12": statistics.a12(pair[a], pair[b]),
        "wins": int((means["instance"] < 0).sum()),
        "ties": int((means["instance"] == 0).sum()),
        "losses": int((means["instance"] > 0).sum()),
        "unit": unit,
        "units": len(means[unit]),
        "p_uncorrected": 1.0 if obstacle else p_value,
    }


def _differences(a: pd.Series, b: pd.Series) -> pd.Series:
    """a − b, run by run. One more infeasible run outweighs all other differences together."""
    lost = np.isinf(a).astype(float) - np.isinf(b)
    plain = (a - b).where(np.isfinite(a) & np.isfinite(b), 0.0)
    return plain + lost * (2 * plain.abs().sum() + 1)


def _obstacle(pair: pd.DataFrame, differences: pd.Series) -> str | None:
    """Why no test can be made at all."""
    instances, seeds = _size(pair)
    if pair.empty:
        return "they have no runs in common yet"
    if np.isinf(pair).all(axis=None):
        return "neither found a feasible plan; a larger budget or later deadlines may help"
    if not differences.round(_DECIMALS).any():
        return "their results are identical"
    if seeds == 1:
        return "one seed cannot show how much is luck; use 10 or more"
    if instances == 1:
        return "one instance says nothing about others; add more"
    return None


def _weakness(means: pd.Series, unit: Unit, tests: int) -> str:
    """Why a test that was made may fail to decide."""
    needed, differing = statistics.pairs_needed(tests), np.count_nonzero(means)
    if len(means) < needed:
        return f"{len(means)} {unit}s are too few for the test; use {max(10, needed)} seeds or more"
    if differing < needed:
        return f"they differ on only {differing} of {len(means)} {unit}s; try harder instances"
    return "the difference is within chance; more seeds or instances may settle it"
