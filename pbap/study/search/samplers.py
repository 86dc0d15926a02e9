"""Proposes settings. Trial n's depends on the seed, on n and on the trials it is shown alone."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol, TypeGuard

import numpy as np
import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import TrialState, create_trial

from pbap.solvers.parameters import Parameter, Params, Value, settle
from pbap.storage.records import Trial
from pbap.study.definition.space import grid, snap
from pbap.study.definition.spec import Arm, Range, Spec


class Sampler(Protocol):
    def propose(self, trials: Sequence[Trial]) -> Params:
        """Returns the setting that follows these trials."""


def make_sampler(spec: Spec, arm: Arm, parameters: Sequence[Parameter]) -> Sampler:
    if spec.sampler == "grid" or not arm.searched:
        return GridSampler(spec, arm, parameters)
    return {"random": RandomSampler, "qmc": QmcSampler, "tpe": TpeSampler}[spec.sampler](
        spec, arm, parameters
    )


def distributions(arm: Arm) -> dict[str, BaseDistribution]:
    """Returns the arm's space as Optuna's storage shows it, which must contain every trial's
    values.
    """
    return {
        name: _distribution(dim.model_copy(update={"step": None}) if _too_fine(dim) else dim)
        for name, dim in arm.searched.items()
    }


def _too_fine(dimension: list[Value] | Range) -> TypeGuard[Range]:
    """Returns whether rounding may put a value over 1e-8 steps off a step, which Optuna refuses."""
    if isinstance(dimension, list) or dimension.step is None:
        return False
    largest = max(abs(dimension.low), abs(dimension.high))
    if isinstance(dimension.low, int):
        return largest > 2**53
    return 8 * math.ulp(largest) > 1e-8 * dimension.step


def _distribution(dimension: list[Value] | Range) -> BaseDistribution:
    if isinstance(dimension, list):
        return CategoricalDistribution(dimension)
    low, high, step, log = dimension.low, dimension.high, dimension.step, dimension.log
    if isinstance(low, int):
        return IntDistribution(low, int(high), log=log, step=int(step or 1))
    return FloatDistribution(low, high, log=log, step=step)


@contextmanager
def quiet_optuna() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


class GridSampler:
    """Optuna's own grid breaks under ask and tell."""

    def __init__(self, spec: Spec, arm: Arm, parameters: Sequence[Parameter]) -> None:
        self._parameters = parameters
        self._points = list(grid(parameters, arm.space))
        if spec.racing:  # a good incumbent must come early, wherever it lies in the grid
            order = np.random.RandomState(spec.seed).permutation(len(self._points))
            self._points = [self._points[index] for index in order]
        self._left: Iterator[Params] | None = None

    def propose(self, trials: Sequence[Trial]) -> Params:
        if self._left is None:
            tried = {self._key(settle(self._parameters, trial.params)) for trial in trials}
            self._left = (point for point in self._points if self._key(point) not in tried)
        return next(self._left)

    def _key(self, point: Params) -> frozenset[tuple[str, Value]]:
        """Returns the point without its defaults, since a setting may lack an optional
        parameter.
        """
        return frozenset(point.items() - {(one.name, one.default) for one in self._parameters})


class RandomSampler:
    def __init__(self, spec: Spec, arm: Arm, parameters: Sequence[Parameter]) -> None:
        self._spec, self._arm, self._parameters = spec, arm, parameters
        with quiet_optuna():
            self._distributions = {name: _distribution(dim) for name, dim in arm.searched.items()}
            self._storage = optuna.storages.InMemoryStorage()
            self._history = optuna.create_study(
                storage=self._storage, directions=["minimize"] * len(spec.objectives)
            )

    def propose(self, trials: Sequence[Trial]) -> Params:
        drawn = self._draw(trials)
        searched = self._arm.searched
        snapped = {name: snap(searched[name], value) for name, value in drawn.items()}
        fixed = {name: dim for name, dim in self._arm.space.items() if name not in searched}
        return settle(self._parameters, fixed | snapped)

    def _draw(self, trials: Sequence[Trial]) -> Params:
        sampler = optuna.samplers.RandomSampler(seed=self._seed(len(trials)))
        blank = create_trial(state=TrialState.RUNNING)
        return {
            name: sampler.sample_independent(self._history, blank, name, distribution)
            for name, distribution in self._distributions.items()
        }

    def _seed(self, number: int) -> int:
        """Returns the trial's own seed. A single seeded sampler would start over after a resume."""
        return int(np.random.SeedSequence([self._spec.seed, number]).generate_state(1)[0])


class QmcSampler(RandomSampler):
    _drawn = 0

    @quiet_optuna()
    def _draw(self, trials: Sequence[Trial]) -> Params:
        sampler = optuna.samplers.QMCSampler(scramble=True, seed=self._spec.seed)
        blank = create_trial(state=TrialState.RUNNING)
        while True:  # the history counts the points, so a resume passes the earlier ones again
            point = sampler.sample_relative(self._history, blank, self._distributions)
            self._drawn += 1
            if self._drawn > len(trials):
                return point


class TpeSampler(RandomSampler):
    """Its history has the results up to trial n − window, and only the settings of later ones."""

    def __init__(self, spec: Spec, arm: Arm, parameters: Sequence[Parameter]) -> None:
        super().__init__(spec, arm, parameters)
        self._study_id = self._storage.get_study_id_from_name(self._history.study_name)
        self._trial_ids: list[int] = []
        self._told = 0
        # A new sampler would go through all trials to find the parameters that they share.
        self._shared_space = optuna.samplers.TPESampler().infer_relative_search_space

    @quiet_optuna()
    def _draw(self, trials: Sequence[Trial]) -> Params:
        for trial in trials[len(self._trial_ids) :]:
            params = {
                name: trial.params[name] for name in self._distributions if name in trial.params
            }
            # Set afterwards, since create_trial would refuse values on a very fine step.
            running = create_trial(state=TrialState.RUNNING)
            running.params = params
            running.distributions = {name: self._distributions[name] for name in params}
            self._trial_ids.append(self._storage.create_new_trial(self._study_id, running))
        while self._told <= len(trials) - self._spec.window:
            self._tell(trials[self._told])
            self._told += 1
        sampler = optuna.samplers.TPESampler(seed=self._seed(len(trials)))
        sampler.infer_relative_search_space = self._shared_space  # type: ignore[method-assign]
        self._history.sampler = sampler
        asked = self._history.ask(self._distributions)
        self._history.tell(asked, state=TrialState.FAIL)  # the sampler ignores failed trials
        return asked.params

    def _tell(self, trial: Trial) -> None:
        """Tells TPE a result. It ranks complete trials, then pruned ones, then infeasible ones."""
        trial_id, summary, objectives = (
            self._trial_ids[trial.number],
            trial.summary,
            self._spec.objectives,
        )
        values = [summary[name] for name in objectives] if trial.state == "COMPLETE" else None
        if trial.state == "PRUNED" and len(objectives) == 1:  # dropped sooner is further behind
            self._storage.set_trial_intermediate_value(trial_id, trial.planned, summary["gap"])
        if infeasible := summary.get("infeasible"):
            # Among equally many infeasible runs the value decides, squeezed into ±100.
            violation = 1000 * infeasible + (math.asinh(values[0]) if values else 100)
            optuna.Trial(self._history, trial_id).set_constraint("infeasible", violation)
        self._storage.set_trial_state_values(trial_id, TrialState[trial.state], values)
