"""Tests between arms, on a table of (instance, seed) by arm as `score_table` makes it.

Every instance is run with the same seeds, so the runs of one seed are not independent, and
single runs are never the unit of a test. Nor are variants: `origins` names the instance that each
comes from, and the variants of one instance make one unit. docs/statistics.md gives the reasoning.

Arrays of runs have the axes (arm or pair, instance, seed), and NaN for a missing run.
"""

import math
from collections.abc import Mapping
from itertools import combinations, groupby
from operator import itemgetter
from types import MappingProxyType
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pbap.analysis import statistics
from pbap.analysis.rank_tests import signed_ranks
from pbap.analysis.statistics import ALPHA, Floats, mean_of
from pbap.analysis.wording import count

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
_NO_VARIANTS: Mapping[str, str] = MappingProxyType({})


def design_warning(arms: int, instances: int, seeds: int) -> str | None:
    """Returns why no test between the arms could ever name a winner, or None if one could."""
    if arms < 2:
        return None
    needed = statistics.pairs_needed(math.comb(arms, 2))
    if seeds < _FEWEST_SEEDS:
        fewest = _FEWEST_SEEDS if instances >= needed else needed
        return (
            f"With {count(seeds, 'seed')}, no test can name a winner, whatever the results. Use at"
            f" least {fewest} seeds."
        )
    if max(instances, seeds) < needed:
        return (
            f"With {count(instances, 'instance')} and {seeds} seeds, no test between {arms} arms"
            f" can name a winner, whatever the results. Use at least {needed} instances or seeds."
        )
    return None


def pairing_unit(
    table: pd.DataFrame, control: str | None = None, origins: Mapping[str, str] = _NO_VARIANTS
) -> Unit:
    """Returns "instance" if there are enough for a corrected p below ALPHA, whatever the seeds."""
    tests = max(1, table.shape[1] - 1 if control else math.comb(table.shape[1], 2))
    instances = _origins_of(table.index.unique("instance"), origins).nunique()
    return "instance" if instances >= statistics.pairs_needed(tests) else "seed"


def compare_pairs(
    table: pd.DataFrame,
    unit: Unit,
    *,
    points: bool = False,
    control: str | None = None,
    origins: Mapping[str, str] = _NO_VARIANTS,
) -> pd.DataFrame:
    """Tests each two arms, or each arm and the control, with the better ranked one as `a`.

    `difference` is in percent of b, or with `points` in the unit of the table.
    """
    arms = list(table.columns)
    names = [pair for pair in combinations(arms, 2) if control is None or control in pair]
    if not names:
        return pd.DataFrame(columns=COLUMNS)
    runs = _as_array(table)
    groups = _origins_of(table.index.unique("instance"), origins) if origins else None
    parts = []
    for a, own in groupby(names, key=itemgetter(0)):
        others = runs[[arms.index(b) for _, b in own]]
        parts.append(measure_pairs(runs[arms.index(a)], others, unit, points, groups))
    pairs = pd.concat(parts, ignore_index=True)
    pairs[["a", "b"]] = names
    pairs["p_value"] = statistics.holm(pairs["p_uncorrected"])
    needed = statistics.pairs_needed(len(names))
    outcomes = [_outcome(pair, needed) for pair in pairs.itertuples()]
    pairs[["winner", "reason"]] = pd.DataFrame(outcomes, dtype=object)
    return pairs[COLUMNS]


def unit_ranks(
    table: pd.DataFrame, unit: Unit, origins: Mapping[str, str] = _NO_VARIANTS
) -> pd.DataFrame:
    """Returns each arm's rank within each unit, from 1, on the runs that all arms have."""
    shared = table.dropna().rename(index=dict(origins), level="instance")
    infeasible = np.isinf(shared)
    means = shared.mask(infeasible).groupby(level=unit).mean().round(_DECIMALS)
    places = means.rank(axis="columns", na_option="bottom")
    failures = infeasible.groupby(level=unit).sum()
    return (failures * (table.shape[1] + 1) + places).rank(axis="columns")


def deterministic_arms(table: pd.DataFrame) -> list[str]:
    """Returns the arms that have one result on each instance, whatever the seed."""
    return [] if table.empty else list(table.columns[_is_deterministic(_as_array(table))])


def _origins_of(instances: pd.Index, origins: Mapping[str, str]) -> pd.Index:
    return pd.Index([origins.get(name, name) for name in instances])


def _as_array(table: pd.DataFrame) -> Floats:
    cells = pd.MultiIndex.from_product([table.index.unique(level) for level in UNITS])
    return np.asarray(table.reindex(cells).to_numpy(float).T.reshape(-1, *cells.levshape))


def _is_deterministic(runs: Floats) -> NDArray[np.bool_]:
    lowest, highest = np.fmin.reduce(runs, axis=2), np.fmax.reduce(runs, axis=2)
    alike = np.isclose(lowest, highest, rtol=0, atol=10.0**-_DECIMALS, equal_nan=True)
    return np.asarray(np.all(alike, axis=1))


def measure_pairs(
    one: Floats, others: Floats, unit: Unit, points: bool = False, origins: pd.Index | None = None
) -> pd.DataFrame:
    """Tests one arm against each of the others at once, on the runs that the two share."""
    shared = ~(np.isnan(one) | np.isnan(others))
    a, b = np.where(shared, one, np.nan), np.where(shared, others, np.nan)
    differences = _differences(a, b)
    by_seed, by_instance = (mean_of(differences, axis).round(_DECIMALS) for axis in (1, 2))
    if origins is not None:
        by_origin = pd.DataFrame(by_instance.T).groupby(origins.to_numpy()).mean()
        by_instance = by_origin.to_numpy().T.round(_DECIMALS)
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
    """Returns a − b, run by run. One more infeasible run outweighs all other differences."""
    either = np.isinf(a) | np.isinf(b)
    plain = np.where(either, 0.0, a) - np.where(either, 0.0, b)
    lost = np.isinf(a).astype(float) - np.isinf(b)
    return np.asarray(plain + lost * (2 * np.nansum(np.abs(plain), (1, 2), keepdims=True) + 1))


def _seed_luck(by_seed: Floats, outliers: NDArray[np.bool_]) -> Floats:
    """Returns the chance that a few lucky seeds favour an arm on every instance at once.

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
    """Returns how far a lies below b, as a mean over instances of runs feasible for both."""
    solved = np.isfinite(a) & np.isfinite(b)
    mean_a, mean_b = (mean_of(np.where(solved, runs, np.nan), 2) for runs in (a, b))
    if points:
        return mean_of(mean_b - mean_a, 1)
    return 100 * mean_of(1 - mean_a / np.where(mean_b > 0, mean_b, np.nan), 1)


def _obstacle(pair: Any) -> str | None:
    """Returns why no test can be made at all, or None."""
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
    """Returns the winner of a pair, or else why there is none."""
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
