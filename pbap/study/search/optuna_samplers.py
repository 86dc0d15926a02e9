"""The samplers that draw from Optuna's, and an arm's space in Optuna's terms."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeGuard

import numpy as np
import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.samplers import BaseSampler
from optuna.trial import TrialState, create_trial

from pbap.solvers.parameters import Parameter, Params, Value, settle
from pbap.storage.records import Trial
from pbap.study.definition.space import searched_values, snap
from pbap.study.definition.spec import Arm, Range, Spec
from pbap.study.definition.unit_space import UnitSpace

ATTEMPTS = 10  # of a sampler that learns to meet the conditions, before a random setting does


def distributions(arm: Arm) -> dict[str, BaseDistribution]:
    """Returns the arm's space for Optuna's storage, where it must contain every trial's values."""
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


class RandomSampler:
    """Draws each setting at random. The other samplers of this module build on it."""

    def __init__(self, spec: Spec, arm: Arm, parameters: Sequence[Parameter]) -> None:
        self._spec, self._arm, self._parameters = spec, arm, parameters
        self._space = UnitSpace(parameters, arm.space, arm.require)
        with quiet_optuna():
            self._distributions = {name: _distribution(dim) for name, dim in arm.searched.items()}
            self._storage = optuna.storages.InMemoryStorage()
            self._history = optuna.create_study(
                storage=self._storage, directions=["minimize"] * len(spec.objectives)
            )

    @quiet_optuna()
    def propose(self, trials: Sequence[Trial]) -> Params:
        settings = map(self._setting, self._draws(trials))
        allowed = next(filter(self._space.allows, settings), None)
        return allowed or self._allowed_setting(len(trials))

    def _allowed_setting(self, number: int) -> Params:
        return self._space.random_setting(np.random.RandomState([self._spec.seed, number]))

    def _setting(self, drawn: Params) -> Params:
        searched = self._arm.searched
        snapped = {name: snap(searched[name], value) for name, value in drawn.items()}
        fixed = {name: dim for name, dim in self._arm.space.items() if name not in searched}
        return settle(self._parameters, fixed | snapped)

    def _draws(self, trials: Sequence[Trial]) -> Iterator[Params]:
        """Yields the sampler's attempts at the next setting."""
        sampler = optuna.samplers.RandomSampler(seed=self._seed(len(trials)))
        blank = create_trial(state=TrialState.RUNNING)
        yield {
            name: sampler.sample_independent(self._history, blank, name, distribution)
            for name, distribution in self._distributions.items()
        }

    def _seed(self, number: int) -> int:
        """Returns the trial's own seed. A single seeded sampler would start over after a resume."""
        return int(np.random.SeedSequence([self._spec.seed, number]).generate_state(1)[0])


class QmcSampler(RandomSampler):
    """Takes the points of a scrambled Sobol sequence in turn."""

    _drawn = 0

    def _draws(self, trials: Sequence[Trial]) -> Iterator[Params]:
        sampler = optuna.samplers.QMCSampler(scramble=True, seed=self._spec.seed)
        blank = create_trial(state=TrialState.RUNNING)
        while True:  # the history counts the points, so a resume passes the earlier ones again
            point = sampler.sample_relative(self._history, blank, self._distributions)
            self._drawn += 1
            if self._drawn > len(trials):
                yield point
                return


class TpeSampler(RandomSampler):
    """Optuna's TPE. For trial n it knows the results up to n − window, and later settings."""

    def __init__(self, spec: Spec, arm: Arm, parameters: Sequence[Parameter]) -> None:
        super().__init__(spec, arm, parameters)
        self._study_id = self._storage.get_study_id_from_name(self._history.study_name)
        self._trial_ids: list[int] = []
        self._told = 0
        # A new sampler would go through all trials to find the parameters that they share.
        self._shared_space = optuna.samplers.TPESampler().infer_relative_search_space

    def _draws(self, trials: Sequence[Trial]) -> Iterator[Params]:
        for trial in trials[len(self._trial_ids) :]:
            params = searched_values(self._arm, trial.params)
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
        for _ in range(ATTEMPTS):
            asked = self._history.ask(self._distributions)
            self._history.tell(asked, state=TrialState.FAIL)  # the sampler ignores failed trials
            yield asked.params

    def _tell(self, trial: Trial) -> None:
        """Tells TPE a result. It ranks complete trials, then pruned ones, then infeasible ones."""
        trial_id, objectives = self._trial_ids[trial.number], self._spec.objectives
        summary, values = trial.summary, trial.values(objectives)
        if trial.state == "PRUNED" and len(objectives) == 1:  # dropped sooner is further behind
            # Service times of different runs cannot be compared, but their gaps can.
            measure = "gap" if objectives[0] in ("service_time", "convergence") else objectives[0]
            self._storage.set_trial_intermediate_value(trial_id, trial.planned, summary[measure])
        if summary.get("infeasible"):
            optuna.Trial(self._history, trial_id).set_constraint("infeasible", _rank(trial, values))
        self._storage.set_trial_state_values(trial_id, TrialState[trial.state], values)


class BatchSampler(RandomSampler):
    """Any Optuna sampler, which may keep a state. It gets the results of whole windows.

    After a resume it is led through the stored trials again, and so returns to the same state.
    """

    def __init__(
        self, spec: Spec, arm: Arm, parameters: Sequence[Parameter], sampler: BaseSampler
    ) -> None:
        super().__init__(spec, arm, parameters)
        self._history.sampler = sampler
        # A sampler that has tried all it can calls this, which works only within `optimize`.
        self._history.stop = lambda: None  # type: ignore[method-assign]
        self._asked: list[optuna.Trial] = []
        self._told = 0

    @quiet_optuna()
    def propose(self, trials: Sequence[Trial]) -> Params:
        for trial in trials[len(self._asked) :]:
            self._next(trials, trial.params)
        return self._next(trials, None)

    def _next(self, trials: Sequence[Trial], stored: Params | None) -> Params:
        """Opens the next trial in the history, with its stored setting if it has one."""
        number = len(self._asked)
        while self._told < number - number % self._spec.window:
            self._tell(trials[self._told])
            self._told += 1
        for _ in range(ATTEMPTS if number >= len(self._arm.start) else 0):
            asked = self._history.ask(self._distributions)
            setting = self._setting(asked.params)
            if self._space.allows(setting) and stored in (None, setting):
                self._asked.append(asked)
                return setting
            self._history.tell(asked, state=TrialState.FAIL)
            if self._space.allows(setting):  # an unseeded sampler has gone another way
                break
        setting = stored or self._allowed_setting(number)
        self._history.enqueue_trial(searched_values(self._arm, setting))
        self._asked.append(self._history.ask(self._distributions))
        self._asked[-1].relative_params  # noqa: B018  # this makes it part of a generation
        return setting

    def _tell(self, trial: Trial) -> None:
        asked, values = self._asked[trial.number], trial.values(self._spec.objectives)
        if trial.state != "FAIL" and self._spec.sampler == "cmaes":
            # It knows neither constraints nor pruned trials, and needs only an order.
            self._history.tell(asked, _rank(trial, values))
            return
        if trial.state != "FAIL":
            infeasible = trial.summary["infeasible"]
            asked.set_constraint("infeasible", _rank(trial, values) if infeasible else 0)
        self._history.tell(asked, values, TrialState[trial.state])


def _rank(trial: Trial, values: list[float] | None) -> float:
    """Returns a number that orders trials by infeasible runs, then by value, then pruned ones."""
    return float(1000 * trial.summary["infeasible"] + (math.asinh(values[0]) if values else 100))
