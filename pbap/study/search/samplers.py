"""Proposes settings. Trial n's depends on the seed, on n and on the trials it is shown alone."""

import math
from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np
from optuna.samplers import CmaEsSampler, NSGAIISampler

from pbap.solvers.parameters import Parameter, Params, settle
from pbap.solvers.run import RUN_SECONDS
from pbap.storage.records import Trial
from pbap.study.definition.conditions import broken
from pbap.study.definition.own_sampler import SamplerProcess
from pbap.study.definition.space import grid, point_key
from pbap.study.definition.spec import Arm, Spec
from pbap.study.search.optuna_samplers import BatchSampler, QmcSampler, RandomSampler, TpeSampler

# The least size of a generation. It is rounded up to whole windows.
CMAES_POPULATION, NSGA2_POPULATION = 8, 16


class Sampler(Protocol):
    def propose(self, trials: Sequence[Trial]) -> Params:
        """Returns the setting that follows these trials."""


def make_sampler(spec: Spec, arm: Arm, parameters: Sequence[Parameter]) -> Sampler:
    """Returns the study's sampler for the arm, behind the settings of its `start`."""
    return StartSampler(arm.start, _named_sampler(spec, arm, parameters))


def results_needed(spec: Spec, arm: Arm, number: int) -> int:
    """Returns how many of the first trials must have ended before this one can be proposed."""
    if not spec.learns:
        return 0
    if spec.sampler == "tpe":
        return number - spec.window + 1
    if spec.sampler == "auto":
        from pbap.study.search.tuner import round_of

        return round_of(number).start if number < spec.partial_trials(arm) else number
    return number - number % spec.window


def _named_sampler(spec: Spec, arm: Arm, parameters: Sequence[Parameter]) -> Sampler:
    def whole_windows(trials: int) -> int:
        return math.ceil(trials / spec.window) * spec.window

    match spec.sampler if arm.searched else "grid":
        case "grid":
            return GridSampler(spec, arm, parameters)
        case "auto":
            from pbap.study.search.auto import AutoSampler  # it imports much of scipy

            return AutoSampler(spec, arm, parameters)
        case "random":
            return RandomSampler(spec, arm, parameters)
        case "qmc":
            return QmcSampler(spec, arm, parameters)
        case "tpe":
            return TpeSampler(spec, arm, parameters)
        case "cmaes":
            cmaes = CmaEsSampler(seed=spec.seed, popsize=whole_windows(CMAES_POPULATION))
            return BatchSampler(spec, arm, parameters, cmaes)
        case "nsga2":
            nsga2 = NSGAIISampler(seed=spec.seed, population_size=whole_windows(NSGA2_POPULATION))
            return BatchSampler(spec, arm, parameters, nsga2)
    return UsersSampler(spec, arm, parameters)


class StartSampler:
    """Proposes the given settings, and then leaves it to another sampler."""

    def __init__(self, start: Sequence[Params], sampler: Sampler) -> None:
        self._start, self._sampler = start, sampler

    def propose(self, trials: Sequence[Trial]) -> Params:
        if len(trials) < len(self._start):
            return self._start[len(trials)]
        return self._sampler.propose(trials)


class GridSampler:
    """Proposes the grid's points in turn. Optuna's own grid breaks under ask and tell."""

    def __init__(self, spec: Spec, arm: Arm, parameters: Sequence[Parameter]) -> None:
        self._parameters = parameters
        points = grid(parameters, arm.space)
        self._points = [point for point in points if not broken(arm.require, parameters, point)]
        if spec.racing:  # a good incumbent must come early, wherever it lies in the grid
            order = np.random.RandomState(spec.seed).permutation(len(self._points))
            self._points = [self._points[index] for index in order]
        self._left: Iterator[Params] | None = None

    def propose(self, trials: Sequence[Trial]) -> Params:
        if self._left is None:
            parameters = self._parameters
            tried = {point_key(parameters, settle(parameters, trial.params)) for trial in trials}
            self._left = (one for one in self._points if point_key(parameters, one) not in tried)
        return next(self._left)


class UsersSampler:
    """A `BatchSampler` around the user's Optuna sampler, in a child process."""

    def __init__(self, spec: Spec, arm: Arm, parameters: Sequence[Parameter]) -> None:
        self._spec, self._arm = spec, arm
        self._process = SamplerProcess(spec.sampler, spec.sampler_code, spec.seed)
        self._process.ask("begin", spec, arm, parameters, seconds=RUN_SECONDS)
        self._ended = 0  # the trials that the process has in their final state

    def propose(self, trials: Sequence[Trial]) -> Params:
        news = list(trials[self._ended :])
        seconds = RUN_SECONDS + len(news)  # after a resume, it goes through all trials again
        setting: Params = self._process.ask("propose", self._ended, news, seconds=seconds)
        self._ended = results_needed(self._spec, self._arm, len(trials))
        return setting
