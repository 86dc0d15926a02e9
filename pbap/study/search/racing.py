"""Decides when a setting is clearly worse than the best so far."""

import math
from collections.abc import Sequence

from pbap.solvers.arrays import Floats
from pbap.study.definition.spec import Objective
from pbap.study.search.setting_runs import SettingRuns

FIRST_BLOCK = 8
BLOCK_GROWTH = 1.25
# Of each look. It is loose because dropping a setting as good as the incumbent costs nothing,
# while keeping it costs a whole trial.
SIGNIFICANCE = 0.15


def next_look(runs: int, size: int) -> int:
    """Returns after how many runs the next test comes. A small trial has its first at a half."""
    first = min(FIRST_BLOCK, max(4, size // 2))
    return min(size, max(first, math.ceil(runs * BLOCK_GROWTH)))


def is_beaten(
    results: SettingRuns, incumbent: SettingRuns, runs: int, objectives: Sequence[Objective]
) -> bool:
    """Returns whether it loses to the incumbent on the first runs, by every objective."""
    first = slice(runs)
    infeasible, incumbents = results.infeasible(first), incumbent.infeasible(slice(None))
    if infeasible != incumbents:  # with fewer it may still win, whatever its values
        return infeasible > incumbents
    return all(
        _p_value(results.values(objective, first) - incumbent.values(objective, first))
        < SIGNIFICANCE
        for objective in objectives
    )


def _p_value(differences: Floats) -> float:
    """Returns p of a one-sided paired t-test, since settings are ranked by their means."""
    from scipy.special import stdtr

    mean, spread = differences.mean(), differences.std(ddof=1)
    if spread == 0:
        return 0.0 if mean > 0 else 1.0
    return float(stdtr(len(differences) - 1, -mean / spread * math.sqrt(len(differences))))
