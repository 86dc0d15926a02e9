"""Checks on single arms: no usable curve, a budget overrun, and losing to the baseline."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pbap.analysis.results import BASELINE, Results
from pbap.analysis.wording import count, listing

# A run may end a little late: by this factor, or by the time that a call to it takes.
_OVERRUN = 1.5
_CALL_SECONDS = 0.02


def arms_without_curves(runs: pd.DataFrame) -> list[str]:
    return list(runs.loc[~runs["has_curve"], "arm"].unique())


def curve_notes(results: Results, runs: pd.DataFrame) -> Iterator[str]:
    units = results.arms.set_index("arm")["budget_unit"]
    left_out = arms_without_curves(runs)
    start = "The convergence tests, tables and figures leave out"
    if proving := list(runs.loc[runs["proves"], "arm"].unique()):
        yield f"{start} {listing(proving)}: most of a proof's work is not evaluations."
    left_out = [arm for arm in left_out if arm not in proving]
    if timed := [arm for arm in left_out if units[arm] == "seconds"]:
        yield (
            f"{start} {listing(timed)}: under a budget in seconds, pbap cannot tell when your own"
            " algorithm found each plan. Give the budget in evaluations."
        )
    if silent := [arm for arm in left_out if arm not in timed]:
        yield (
            f"{start} {listing(silent)}: the algorithm returned no curve. Return its"
            " improvements with the plan."
        )


def overruns(results: Results, runs: pd.DataFrame) -> dict[str, str]:
    """A note for each arm whose median run on some instance far outlasts its budget in seconds."""
    timed = results.arms[results.arms["budget_unit"] == "seconds"].set_index("arm")["budget"]
    taken = runs.groupby(["arm", "instance"])["seconds"].median().groupby("arm").max()
    return {
        arm: (
            f"{arm} overruns its budget of {budget:g} s: its runs take up to {taken[arm]:.3g} s,"
            f" or {taken[arm] / budget:,.1f} times as long, so the comparison is unfair. Make it"
            " stop in time, or raise every arm's budget."
        )
        for arm, budget in timed.items()
        if taken.get(arm, 0) > max(_OVERRUN * budget, budget + _CALL_SECONDS)
    }


def baseline_notes(results: Results, runs: pd.DataFrame) -> Iterator[str]:
    """Names the arms that lose to the baseline on average, on the instances of some size."""
    keys = zip(runs["instance"], runs["formulation"], strict=True)
    baseline = np.array([results.baselines.get(key, np.nan) for key in keys], dtype=float)
    excess = (runs["objective"] - baseline) / np.where(baseline > 0, baseline, 1.0)
    known = runs.assign(excess=excess.where(runs["feasible"]))[~np.isnan(baseline)]
    # An arm with no feasible run on an instance loses there, since the baseline has one.
    means = known.groupby(["arm", "ships", "instance"], sort=False)["excess"].mean().fillna(np.inf)
    by_size = means.groupby(["arm", "ships"], sort=False).mean()
    losers = by_size[by_size > 1e-9].index.unique("arm")
    losses = (means > 1e-9).groupby("arm").agg(["sum", "size"]).loc[losers]
    if len(losses):
        rows = losses.itertuples()
        arms = (f"{arm} (on {lost} of {count(of, 'instance')})" for arm, lost, of in rows)
        yield (
            f"Worse than {BASELINE}, the simple rule of first come, first served: {listing(arms)}."
            f" Beating an arm that loses to {BASELINE} proves little. Give it a larger budget, or"
            " compare with lns too."
        )
