"""The search of `sampler = "auto"`, as a pure function of the space, the seed and the runs so far.

Each setting gets one run. A model of all runs then says which settings are worth the next round,
and in the end which is the best. `verify` chooses a stored study's winner again, so a change to
the choice needs a revision in the spec.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from pbap.solvers.arrays import Floats
from pbap.solvers.parameters import Params
from pbap.study.definition.unit_space import UnitSpace
from pbap.study.search.gaussian_process import GaussianProcess, Sample

# Rounds do not depend on `max_runs`, so a study that grows ends as a fresh one would.
SMALLEST_ROUND = 32
ROUND_GROWTH = 0.2  # a round's runs, as a share of all before it
RANKED_SETTINGS = 3_000  # only the latest so many can be parents, or win
PARENT_SHARE = 0.25  # of the settings so far, by their predicted scores
KEPT_PARENTS = 100  # the best, which are candidates as they are
COPIES = 600  # changed copies of the parents, which are the other candidates of a round
RANDOM_SHARE = 0.1  # of the copies, which change in every parameter
CHANGED_PARAMETERS = 2.5  # in any other copy, on average
STEP_SIZES = 0.05, 0.15, 0.4  # deviations of a change, as shares of the range
PENALTY = 2.0  # on the score of a run that is infeasible, and again if it has no value
# An instance with few runs ranks them coarsely, so their rank among all runs counts too.
POOLED_RUNS = 1.0  # its weight, in runs of the instance
INACTIVE = 0.5  # the model's coordinate for a parameter that a setting lacks
# Rounding makes near ties exact, and the first of them then wins on any machine.
DECIMALS = 6


class Run(NamedTuple):
    setting: Params
    instance: int
    cell: int  # equal for runs with the same instance and seed
    value: float  # lower is better; NaN for a run that failed or has no value
    feasible: bool


def round_of(number: int) -> range:
    """Returns the trials of the round that this one is in."""
    trials = range(SMALLEST_ROUND)
    while number >= trials.stop:
        size = max(SMALLEST_ROUND, int(ROUND_GROWTH * trials.stop))
        trials = range(trials.stop, trials.stop + size)
    return trials


def propose(space: UnitSpace, seed: int, runs: Sequence[Run], cells: Sequence[int]) -> list[Params]:
    """Returns a setting for each of the next round's cells, by Thompson sampling.

    With fewer cells, it returns the first of the same settings.
    """
    random = np.random.RandomState([seed, len(runs)])
    if not runs:
        return [space.random_setting(random) for _ in cells]
    with threadpool_limits(1):  # threads would add in another order
        model = _model(space, runs)
        ranked = _ranked(space, model, runs)
        parents = ranked[: math.ceil(PARENT_SHARE * len(ranked))]
        candidates = _distinct([*parents[:KEPT_PARENTS], *_changed_copies(space, parents, random)])
        means, factor = model.posterior(_points(space, candidates))
        done = {(_key(run.setting), run.cell) for run in runs}
        chosen = []
        for cell in cells:
            draw = means + factor @ random.standard_normal(len(candidates))
            order = np.argsort(draw.round(DECIMALS), kind="stable")
            # The same run again would tell nothing new.
            fresh = (index for index in order if (_key(candidates[index]), cell) not in done)
            setting = candidates[next(fresh, order[0])]
            done.add((_key(setting), cell))
            chosen.append(setting)
    return chosen


def winner(space: UnitSpace, runs: Sequence[Run]) -> Params:
    """Returns the tried setting with the best predicted score, of those whose runs had values."""
    with threadpool_limits(1):
        ranked = _ranked(space, _model(space, runs), runs)
    failed = {_key(run.setting) for run in runs if math.isnan(run.value)}
    return next((setting for setting in ranked if _key(setting) not in failed), ranked[0])


def scores(runs: Sequence[Run]) -> Floats:
    """Returns each run's rank on its instance as a normal score, which is low for a good run.

    Ranks need no scale and no sign, so any metric will do, on instances of any size.
    """
    values = np.array([run.value for run in runs])
    faults = np.where(np.isnan(values), 2, [not run.feasible for run in runs])
    levels = np.unique(values, return_inverse=True)[1] + len(runs) * faults
    pooled = _normal_scores(levels)
    instances = np.array([run.instance for run in runs])
    result = np.empty(len(runs))
    for instance in np.unique(instances):
        own = np.flatnonzero(instances == instance)
        share = POOLED_RUNS / (POOLED_RUNS + len(own))
        blended = (1 - share) * _normal_scores(levels[own]) + share * pooled[own]
        result[own] = blended + PENALTY * (faults[own] - faults[own].mean())
    return np.asarray(result / (result.std() or 1))


def _normal_scores(values: Floats) -> Floats:
    """Returns the normal quantile of each value's rank. Equal values share their mean rank."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(ndtri((counts.cumsum() - counts / 2) / len(values))[level])


def _model(space: UnitSpace, runs: Sequence[Run]) -> GaussianProcess:
    runs = list({(_key(run.setting), run.cell): run for run in runs}.values())
    points = _points(space, [run.setting for run in runs])
    instances = np.array([run.instance for run in runs])
    return GaussianProcess(Sample(points, instances, scores(runs)), space.is_choice)


def _ranked(space: UnitSpace, model: GaussianProcess, runs: Sequence[Run]) -> list[Params]:
    """Returns the tried settings, from the best predicted score to the worst."""
    settings = _distinct(run.setting for run in reversed(runs))[:RANKED_SETTINGS][::-1]
    means = model.mean(_points(space, settings)).round(DECIMALS)
    return [settings[index] for index in np.argsort(means, kind="stable")]


def _changed_copies(
    space: UnitSpace, parents: Sequence[Params], random: np.random.RandomState
) -> Iterator[Params]:
    # Squaring favours the better parents.
    picks = (len(parents) * random.random_sample(COPIES) ** 2).astype(int)
    points = space.points(parents)[picks]
    shape = points.shape
    changed = random.random_sample(shape) < CHANGED_PARAMETERS / shape[1]
    steps = random.choice(STEP_SIZES, shape) * random.standard_normal(shape)
    points = np.where(changed & ~space.is_choice, points + steps, points)
    redrawn = np.isnan(points) | (changed & space.is_choice)
    redrawn[: int(RANDOM_SHARE * COPIES)] = True
    points = np.where(redrawn, random.random_sample(shape), points.clip(0, 1))
    return filter(space.allows, map(space.setting, points))


def _points(space: UnitSpace, settings: Sequence[Params]) -> Floats:
    return np.nan_to_num(space.points(settings), nan=INACTIVE)


def _key(setting: Params) -> frozenset[object]:
    return frozenset(setting.items())


def _distinct(settings: Iterable[Params]) -> list[Params]:
    return list({_key(setting): setting for setting in settings}.values())
