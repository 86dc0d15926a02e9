"""Tests between arms, on a table of (instance, seed) by arm as `score_table` makes it.

Every instance is run with the same seeds, so the runs of one seed are not independent, and
single runs are never the unit of a test. docs/statistics.md gives the reasoning.

Arrays of runs have the axes (arm or pair, instance, seed), and NaN for a missing run.
"""

import math
from itertools import combinations, groupby
from operator import itemgetter
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pbap.analysis import statistics
from pbap.analysis.rank_tests import signed_ranks
from pbap.analysis.statistics import ALPHA, Floats, mean_of

Unit = Literal["seed", "instance"]

UNITS: tuple[Unit, ...] = ("instance", "seed")
COLUMNS = [
    *("a", "b", "p_value", "winner", "reason", "difference", "a12"),
    *("wins", "ties", "losses", "unit", "units", "p_uncorrected", "p_wilcoxon", "p_seeds"),
]
EXACT = "each repeats its result with every seed, so the difference is exact and no test is made"

# Fewer can show neither that an arm ignores its seed nor that its seeds were not lucky.
_FEWEST_SEEDS = 3
# Scores are percentages. Past this many decimals, a difference is floating point's own.
_DECIMALS = 9


def pairing_unit(table: pd.DataFrame, control: str | None = None) -> Unit:
    """Instances, if there are enough for a corrected p below ALPHA. Seeds play no part."""
    tests = max(1, table.shape[1] - 1 if control else math.comb(table.shape[1], 2))
    enough = len(table.index.unique("instance")) >= statistics.pairs_needed(tests)
    return "instance" if enough else "seed"


def compare_pairs(
    table: pd.DataFrame, unit: Unit, *, points: bool = False, control: str | None = None
) -> pd.DataFrame:
    """A row for each two arms, or each arm and the control, with the better ranked one as `a`.

    `difference` is in percent of b, or with `points`, for a table of gaps, in percentage points.
    """
    arms = list(table.columns)
    names = [pair for pair in combinations(arms, 2) if control is None or control in pair]
    if not names:
        return pd.DataFrame(columns=COLUMNS)
    runs = _as_array(table)
    parts = [
        measure_pairs(runs[arms.index(a)], runs[[arms.index(b) for _, b in own]], unit, points)
        for a, own in groupby(names, key=itemgetter(0))
    ]
    pairs = pd.concat(parts, ignore_index=True)
    pairs[["a", "b"]] = names
    pairs["p_value"] = statistics.holm(pairs["p_uncorrected"])
    needed = statistics.pairs_needed(len(names))
    outcomes = [_outcome(pair, needed) for pair in pairs.itertuples()]
    pairs[["winner", "reason"]] = pd.DataFrame(outcomes, dtype=object)
    return pairs[COLUMNS]


def unit_ranks(table: pd.DataFrame, unit: Unit) -> pd.DataFrame:
    """Each arm's rank within each unit, on the runs that all arms have. Rank 1 is the best."""
    shared = table.dropna()
    infeasible = np.isinf(shared)
    means = shared.mask(infeasible).groupby(level=unit).mean().round(_DECIMALS)
    places = means.rank(axis="columns", na_option="bottom")
    failures = infeasible.groupby(level=unit).sum()
    return (failures * (table.shape[1] + 1) + places).rank(axis="columns")


def deterministic_arms(table: pd.DataFrame) -> list[str]:
    """Those that have one result on each instance, whatever the seed."""
    return [] if table.empty else list(table.columns[_is_deterministic(_as_array(table))])


def _as_array(table: pd.DataFrame) -> Floats:
    cells = pd.MultiIndex.from_product([table.index.unique(level) for level in UNITS])
    return np.asarray(table.reindex(cells).to_numpy(float).T.reshape(-1, *cells.levshape))


def _is_deterministic(runs: Floats) -> NDArray[np.bool_]:
    lowest, highest = np.fmin.reduce(runs, axis=2), np.fmax.reduce(runs, axis=2)
    alike = np.isclose(lowest, highest, rtol=0, atol=10.0**-_DECIMALS, equal_nan=True)
    return np.asarray(np.all(alike, axis=1))


def measure_pairs(one: Floats, others: Floats, unit: Unit, points: bool = False) -> pd.DataFrame:
    """Tests one arm against each of the others at once, on the runs that the two share."""
    shared = ~(np.isnan(one) | np.isnan(others))
    a, b = np.where(shared, one, np.nan), np.where(shared, others, np.nan)
    differences = _differences(a, b)
    by_seed, by_instance = (mean_of(differences, axis).round(_DECIMALS) for axis in (1, 2))
    means = by_seed if unit == "seed" else by_instance
    p_ranks, a_leads = signed_ranks(means)
    deterministic = _is_deterministic(a) & _is_deterministic(b)
    luck = np.zeros_like(p_ranks)
    if unit == "instance":
        outliers = (np.isinf(a) != np.isinf(b)).any(axis=(1, 2))
        luck = np.where(deterministic, 0.0, _seed_luck(by_seed, outliers))
    total = np.nansum(differences, axis=(1, 2)).round(_DECIMALS)
    columns = {
        "unit": unit,
        "p_ranks": p_ranks,
        "p_luck": luck,
        "a_leads": a_leads,
        "mean_agrees": np.where(a_leads, total < 0, total > 0),
        "deterministic": deterministic,
        "any_feasible": (np.isfinite(a) | np.isfinite(b)).any(axis=(1, 2)),
        "identical": ~(np.abs(differences.round(_DECIMALS)) > 0).any(axis=(1, 2)),
        "seeds": shared.any(axis=1).sum(axis=1),
        "units": (~np.isnan(means)).sum(axis=1),
        "differing": (np.abs(means) > 0).sum(axis=1),
        "difference": _margin(a, b, points),
        "a12": statistics.a12(a, b),
        "wins": (by_instance < 0).sum(axis=1),
        "ties": (by_instance == 0).sum(axis=1),
        "losses": (by_instance > 0).sum(axis=1),
    }
    pairs = pd.DataFrame(columns)
    tested = np.array([_obstacle(pair) is None for pair in pairs.itertuples()])
    return pairs.assign(
        p_uncorrected=np.where(tested, np.maximum(p_ranks, luck), 1.0),
        p_wilcoxon=np.where(tested, p_ranks, np.nan),
        p_seeds=np.where(tested & ~deterministic & (unit == "instance"), luck, np.nan),
    )


def _differences(a: Floats, b: Floats) -> Floats:
    """a − b, run by run. One more infeasible run outweighs all other differences together."""
    either = np.isinf(a) | np.isinf(b)
    plain = np.where(either, 0.0, a) - np.where(either, 0.0, b)
    lost = np.isinf(a).astype(float) - np.isinf(b)
    return np.asarray(plain + lost * (2 * np.nansum(np.abs(plain), (1, 2), keepdims=True) + 1))


def _seed_luck(by_seed: Floats, outliers: NDArray[np.bool_]) -> Floats:
    """A few lucky seeds can favour an arm on every instance at once. This is the chance of it.

    It is a t test's two-sided p-value, doubled since a few seeds' means may be far from normal.
    An infeasible run is an outlier that blinds a t test, so then a signed-rank test may stand in.
    """
    seeds = pd.DataFrame(by_seed)
    mean = seeds.mean(axis=1).to_numpy()
    by_t = 2 * statistics.chance_above_zero(np.abs(mean), seeds.sem(axis=1), seeds.count(axis=1))
    by_ranks, below = signed_ranks(by_seed)
    by_ranks = np.where(outliers & (below == (mean < 0)), by_ranks, 1.0)
    return np.asarray(np.minimum(1.0, 2 * np.minimum(by_t, by_ranks)))


def _margin(a: Floats, b: Floats, points: bool) -> Floats:
    """The mean over instances of how far a lies below b, on runs that are feasible for both."""
    solved = np.isfinite(a) & np.isfinite(b)
    mean_a, mean_b = (mean_of(np.where(solved, runs, np.nan), 2) for runs in (a, b))
    if points:
        return mean_of(mean_b - mean_a, 1)
    return 100 * mean_of(1 - mean_a / np.where(mean_b > 0, mean_b, np.nan), 1)


def _obstacle(pair: Any) -> str | None:
    """Why no test can be made at all."""
    if not pair.seeds:
        return "they have no runs in common yet"
    if not pair.any_feasible:
        return "neither found a feasible plan; a larger budget or later deadlines may help"
    if pair.identical:
        return "their results are identical"
    if pair.seeds < _FEWEST_SEEDS:
        seeds = "one seed" if pair.seeds == 1 else "two seeds"
        return f"{seeds} cannot rule out luck; use 10 or more"
    return EXACT if pair.deterministic and pair.unit == "seed" else None


def _outcome(pair: Any, needed: int) -> tuple[str | None, str | None]:
    """The winner of a pair, or else why there is none."""
    if obstacle := _obstacle(pair):
        return None, obstacle
    units = f"{pair.unit}s"
    if pair.p_value < ALPHA and pair.mean_agrees:
        return pair.a if pair.a_leads else pair.b, None
    if pair.p_value < ALPHA:
        return None, f"one is better on most {units}, but worse in mean or feasibility"
    if pair.units < needed:
        few = f"one {pair.unit} is" if pair.units == 1 else f"{pair.units} {units} are"
        return None, f"{few} too few for the test; use {max(10, needed)} {units} or more"
    if pair.differing < needed:
        return None, (
            f"they differ on only {pair.differing} of {pair.units} {units}, and the test needs"
            f" {needed}; use more {units}, or harder instances"
        )
    if pair.p_ranks < min(ALPHA, pair.p_luck):
        return None, f"{pair.seeds} seeds do not rule out luck; use more"
    more = "instances" if pair.deterministic else "seeds or instances"
    return None, f"the difference is within chance; more {more} may settle it"
