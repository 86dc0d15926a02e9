"""How fast arms improve: best-so-far curves, time to targets and the ECDF.

Arms without a usable curve are left out of all three. One that counts no evaluations has only
seconds.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from pbap.analysis.gap import gap
from pbap.analysis.statistics import Floats, half_interval
from pbap.solvers.budget import UNCOUNTED_STEPS
from pbap.solvers.outcome import is_timed, unpack_curve

Axis = Literal["evaluations", "seconds"]

TARGETS = (5.0, 2.0, 1.0, 0.1)
ECDF_TARGETS = (50.0, 20.0, 10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1)

_POINTS = 100


def mean_curves(
    runs: pd.DataFrame, axis: Axis = "evaluations", keys: Sequence[str] = ("arm",)
) -> pd.DataFrame:
    """Returns each group's mean best-so-far gap, with half its 95% interval over the seeds.

    The mean is over the runs that ever find a feasible plan, and starts once all of them have
    one: a run that joined later would make it jump. A run that stopped early keeps its last value.
    """
    curves = []
    for group, steps in _improvements(_known_on(axis, runs), keys).groupby(list(keys), sort=False):
        first = steps.groupby("run")[axis].first()
        end = max(runs.loc[first.index, axis].max(), steps[axis].max())
        grid = _grid(first.max(), end)
        # Adding up the changes needs a row per seed, where the values would need one per run.
        changes = steps.groupby("run")["gap"].diff()
        seeds, seed = np.unique(steps["seed"], return_inverse=True)
        cells = seed, np.searchsorted(grid, steps[axis])
        sums, counts = np.zeros((2, len(seeds), len(grid)))
        np.add.at(sums, cells, changes.fillna(steps["gap"]))
        np.add.at(counts, cells, changes.isna())
        sums, counts = sums.cumsum(axis=1), counts.cumsum(axis=1)
        means = (sums.sum(axis=0) / counts.sum(axis=0)).round(9)
        by_seed = pd.DataFrame(sums) / np.where(counts > 0, counts, np.nan)
        half = half_interval(by_seed.sem(), by_seed.count())
        columns = dict(zip(keys, group, strict=True))
        curves.append(pd.DataFrame(columns | {axis: grid, "mean_gap": means, "gap_ci": half}))
    return _stack(curves, [*keys, axis, "mean_gap", "gap_ci"])


def values_after(curves: Sequence[bytes], budgets: Sequence[float]) -> Floats:
    """Returns a row for each budget with each curve's best value by then, or NaN for none yet.

    The curves are packed, since unpacking them all at once is several times quicker.
    """
    points = unpack_curve(b"".join(curves))
    sizes = np.fromiter(map(len, curves), int, len(curves)) // (2 * points.itemsize)
    owners = np.repeat(np.arange(len(curves)), sizes)
    values = np.full((len(budgets), len(curves)), np.inf)
    for row, budget in zip(values, budgets, strict=True):
        within = points[:, 0] <= budget
        np.minimum.at(row, owners[within], points[within, 1])
    return np.where(np.isinf(values), np.nan, values)


def time_to_targets(runs: pd.DataFrame) -> pd.DataFrame:
    """Returns for each arm and target gap the share of runs that reach it, and how soon.

    The expected running time (ERT) is all that the runs spent until they reached the target or
    gave up, divided by the number that reached it. It is infinite where none did.
    """
    runs = runs[runs["has_curve"]]
    steps, tables = _improvements(runs), []
    for target in TARGETS:
        hit = _first_hits(steps, target).reindex(runs.index)
        by_arm = hit.groupby(runs["arm"], sort=False)
        found = by_arm["seconds"].count()
        spent = hit.fillna(runs[hit.columns]).groupby(runs["arm"], sort=False).sum(min_count=1)
        ert = spent.div(found, axis="index").where(found > 0, np.inf, axis="index")
        columns = {
            "target": target,
            "reached": found / by_arm.size(),
            "evaluations": by_arm["evaluations"].mean(),
            "ert": ert["evaluations"],
            "ert_seconds": ert["seconds"],
        }
        tables.append(pd.DataFrame(columns).reset_index(names="arm"))
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)


def ecdf(runs: pd.DataFrame, axis: Axis = "evaluations") -> pd.DataFrame:
    """Returns the share of an arm's (run, target) pairs that are reached within each budget."""
    runs = _known_on(axis, runs[runs["has_curve"]])
    steps, curves = _improvements(runs), []
    hits = pd.concat([_first_hits(steps, target)[axis] for target in ECDF_TARGETS])
    for arm, own in runs.groupby("arm", sort=False):
        times = np.sort(hits[hits.index.isin(own.index)])
        grid = _grid(times[0] if len(times) else steps[axis].min(), own[axis].max())
        shares = np.searchsorted(times, grid, side="right") / (len(own) * len(ECDF_TARGETS))
        curves.append(pd.DataFrame({"arm": arm, axis: grid, "reached": shares}))
    return _stack(curves, ["arm", axis, "reached"])


def _known_on(axis: Axis, runs: pd.DataFrame) -> pd.DataFrame:
    return runs if axis == "seconds" else runs[runs["evaluations"] > 0]


def _improvements(runs: pd.DataFrame, keys: Sequence[str] = ("arm",)) -> pd.DataFrame:
    """Returns a row for each improvement, whose time is its share of its run's evaluations.

    A user's algorithm is stored with its whole budget, although it may have stopped early. All
    that it is known to have spent is the count at its last improvement, so its times are shares
    of that, and are never too short. A curve from `budget.report` has its true times, and there it
    is the evaluations that are worked out from the shares.
    """
    runs = runs[runs["has_curve"]]
    curves = [np.asarray(curve, dtype=float).reshape(-1, 2) for curve in runs["curve"]]
    rows = np.concatenate([np.empty((0, 2)), *curves])
    last = np.array([curve[-1, 0] if len(curve) else np.nan for curve in curves])
    counted = runs["evaluations"] > 0
    is_whole = runs["built_in"] | np.array(list(map(is_timed, curves)), dtype=bool)
    spent = runs["evaluations"].where(counted, UNCOUNTED_STEPS).where(is_whole, last)
    runs = runs.assign(spent=spent, counted=counted)
    run = runs.index.repeat([len(curve) for curve in curves])
    columns = [*keys, "seed", "spent", "counted", "seconds", "reference"]
    owner = runs.loc[run, columns].reset_index(names="run")
    return owner[["run", *keys, "seed"]].assign(
        evaluations=np.where(owner["counted"], np.ceil(rows[:, 0]), np.nan),
        seconds=np.minimum(1.0, rows[:, 0] / owner["spent"].clip(lower=1)) * owner["seconds"],
        gap=gap(rows[:, 1], owner["reference"]),
    )


def _first_hits(steps: pd.DataFrame, target: float) -> pd.DataFrame:
    return steps[steps["gap"] <= target + 1e-9].groupby("run")[["evaluations", "seconds"]].min()


def _grid(start: float, end: float) -> Floats:
    """Returns points that are evenly spaced on a logarithmic axis, which has no room for 0."""
    if end <= 0:
        return np.array([1e-9])
    start = min(start, end) if start > 0 else min(1.0, end / 1000)
    return np.unique(np.geomspace(start, end, _POINTS).clip(start, end))


def _stack(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)
