"""How fast arms improve: best-so-far curves, time to targets and the ECDF."""

from typing import Literal

import numpy as np
import pandas as pd

from pbap.analysis.scores import gap
from pbap.analysis.statistics import Floats, half_interval

Axis = Literal["evaluations", "seconds"]

TARGETS = (5.0, 2.0, 1.0, 0.1)
ECDF_TARGETS = (50.0, 20.0, 10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1)

_POINTS = 100


def mean_curves(runs: pd.DataFrame, axis: Axis = "evaluations") -> pd.DataFrame:
    """Each arm's mean best-so-far gap, with half its 95% interval over the seeds.

    The mean is over the runs that have a feasible plan by then. It starts once half of those
    that ever find one have it. A run that stopped early keeps its last value.
    """
    curves = []
    for arm, steps in _improvements(runs).groupby("arm", sort=False):
        first = steps.groupby("run")[axis].first()
        end = max(runs.loc[first.index, axis].max(), steps[axis].max())
        grid = _grid(first.quantile(0.5, interpolation="higher"), end)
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
        curves.append(pd.DataFrame({"arm": arm, axis: grid, "mean_gap": means, "gap_ci": half}))
    return _stack(curves, ["arm", axis, "mean_gap", "gap_ci"])


def time_to_targets(runs: pd.DataFrame) -> pd.DataFrame:
    """For each arm and target gap: the share of runs that reach it, and how soon.

    The expected running time (ERT) is all that the runs spent until they reached the target or
    gave up, divided by the number that reached it. It is infinite where none did.
    """
    steps, rows = _improvements(runs), []
    hits = {target: _first_hits(steps, target) for target in TARGETS}
    for arm, own in runs.groupby("arm", sort=False):
        for target in TARGETS:
            hit = hits[target].reindex(own.index)
            reached = int(hit["evaluations"].count())
            spent = hit.fillna(own[hit.columns]).sum()
            ert = spent / reached if reached else [np.inf, np.inf]
            rows.append([arm, target, reached / len(own), hit["evaluations"].mean(), *ert])
    columns = ["arm", "target", "reached", "evaluations", "ert", "ert_seconds"]
    return pd.DataFrame(rows, columns=columns)


def ecdf(runs: pd.DataFrame, axis: Axis = "evaluations") -> pd.DataFrame:
    """The share of an arm's (run, target) pairs that are reached within each budget."""
    steps, curves = _improvements(runs), []
    hits = pd.concat([_first_hits(steps, target)[axis] for target in ECDF_TARGETS])
    for arm, own in runs.groupby("arm", sort=False):
        times = np.sort(hits[hits.index.isin(own.index)])
        grid = _grid(times[0] if len(times) else steps[axis].min(), own[axis].max())
        shares = np.searchsorted(times, grid, side="right") / (len(own) * len(ECDF_TARGETS))
        curves.append(pd.DataFrame({"arm": arm, axis: grid, "reached": shares}))
    return _stack(curves, ["arm", axis, "reached"])


def _improvements(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each improvement of each run. Its time is its share of the run's evaluations."""
    curves = [np.asarray(curve, dtype=float).reshape(-1, 2) for curve in runs["curve"]]
    rows = np.concatenate([np.empty((0, 2)), *curves])
    run = runs.index.repeat([len(curve) for curve in curves])
    owner = runs.loc[run, ["arm", "seed", "evaluations", "seconds", "reference"]]
    owner = owner.reset_index(names="run")
    share = np.minimum(1.0, rows[:, 0] / owner["evaluations"].clip(lower=1))
    steps = owner[["run", "arm", "seed"]].assign(
        evaluations=rows[:, 0],
        seconds=share * owner["seconds"],
        gap=gap(pd.Series(rows[:, 1]), owner["reference"]),
    )
    return steps.dropna(subset="gap")


def _first_hits(steps: pd.DataFrame, target: float) -> pd.DataFrame:
    return steps[steps["gap"] <= target + 1e-9].groupby("run")[["evaluations", "seconds"]].min()


def _grid(start: float, end: float) -> Floats:
    """Evenly spaced on a logarithmic axis, which has no room for 0."""
    if end <= 0:
        return np.array([1e-9])
    start = min(start, end) if start > 0 else min(1.0, end / 1000)
    return np.unique(np.geomspace(start, end, _POINTS).clip(start, end))


def _stack(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)
