"""One arm's trials: which may start, how far each runs, and how it ends."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from pbap.solvers.catalog import solver_from
from pbap.solvers.outcome import Setting
from pbap.solvers.parameters import Params
from pbap.storage.records import Stage, Trial
from pbap.study.definition.size import runs_spent, trials_that_fit
from pbap.study.definition.spec import Spec
from pbap.study.execution.run_tracker import RunTracker
from pbap.study.search.racing import is_beaten, next_look
from pbap.study.search.ranking import best_trial
from pbap.study.search.samplers import Sampler, make_sampler, results_needed
from pbap.study.search.setting_runs import SettingRuns, arm_setting


@dataclass
class Active:
    """A trial that is under way."""

    trial: Trial
    results: SettingRuns
    incumbent: SettingRuns | None  # what it races against
    seen: int = -1  # `results.changes` when it was last counted


def retry_failed(trials: list[Trial]) -> None:
    """Opens the failed trials again, so that their failed runs get another chance."""
    for trial in trials:
        if trial.state == "FAIL":
            trial.state = "RUNNING"


class ArmSearch:
    def __init__(self, spec: Spec, name: str, stored: list[Trial], tracker: RunTracker) -> None:
        self.name = name
        self._spec, self._arm, self._tracker = spec, spec.arms[name], tracker
        self._solver = solver_from(self._arm.algorithm, self._arm.code)
        self.trials = [trial for trial in stored if trial.stage == "tuning"]
        self._held_out: dict[Stage, Trial] = {
            trial.stage: trial for trial in stored if trial.stage != "tuning"
        }
        retry_failed(stored)
        self._paused = deque(trial for trial in self.trials if trial.state == "RUNNING")
        self._active: list[Active] = []
        self._leaders: list[Trial | None] = []  # the best of the first 1, 2, ... trials
        self._spent = 0  # the runs of the settled trials
        self._tested = spec.test is None
        self._extend_leaders()

    @property
    def settled(self) -> int:
        """The number of trials that have ended with none before them still open."""
        return len(self._leaders)

    @property
    def total(self) -> int:
        """The trials that are sure to run."""
        return trials_that_fit(self._spec, self._arm, self.settled, self._spent)

    @property
    def finished(self) -> bool:
        return self.settled == self.total and self._tested and not self._active

    def results_in_use(self) -> Iterator[SettingRuns]:
        for active in self._active:
            yield active.results
            if active.incumbent:
                yield active.incumbent

    def ended_settings(self) -> Iterator[tuple[Setting, Stage]]:
        for trial in [*self.trials, *self._held_out.values()]:
            if trial.state != "RUNNING":
                yield self._setting(trial.params), trial.stage

    def start_trial(self) -> bool:
        """Starts the next trial, if there is one that may start now."""
        number = self._paused[0].number if self._paused else len(self.trials)
        if number >= self.total:
            return self.settled == self.total and not self._tested and self._start_test()
        known = number - self._spec.window  # the last trial that this one may race against
        if self._spec.racing and known >= self.settled:
            return False
        if self._paused:
            trial = self._paused.popleft()
        elif results_needed(self._spec, self._arm, number) > self.settled:
            return False
        else:
            trial = self._new_trial("tuning", number, self._sampler.propose(self.trials))
            self.trials.append(trial)
        self._activate(trial, self._leaders[known] if self._spec.racing and known >= 0 else None)
        return True

    def advance(self) -> list[Trial]:
        """Counts what has come in, and returns the trials that it ends."""
        for active in self._active:
            if active.seen != active.results.changes:
                active.seen = active.results.changes
                self._advance(active)
        ended = [active.trial for active in self._active if active.trial.state != "RUNNING"]
        self._active = [active for active in self._active if active.trial.state == "RUNNING"]
        self._extend_leaders()
        return ended

    @cached_property
    def _sampler(self) -> Sampler:
        return make_sampler(self._spec, self._arm, self._solver.parameters)

    def _setting(self, params: Params) -> Setting:
        return arm_setting(self._arm, self._solver, params)

    def _new_trial(self, stage: Stage, number: int, params: Params) -> Trial:
        setting = self._setting(params)
        return Trial(self.name, stage, number, setting.key, setting.params)

    def _setting_runs(self, trial: Trial) -> SettingRuns:
        return self._tracker.results(self._setting(trial.params), trial.stage)

    def _activate(self, trial: Trial, incumbent: Trial | None) -> None:
        results = self._setting_runs(trial)
        size = results.order.size
        if self._spec.is_partial(trial):
            trial.planned = 1
        elif not trial.planned:
            trial.planned = next_look(0, size) if incumbent else size
        self._tracker.ask(results, results.order.places(trial))
        self._tracker.changed(trial)
        self._active.append(
            Active(trial, results, self._setting_runs(incumbent) if incumbent else None)
        )

    def _start_test(self) -> bool:
        self._tested = True
        if (winner := self._leaders[-1]) is None:
            return False
        stages: dict[Stage, Params] = {"test": winner.params, "defaults": {}}
        for stage, params in stages.items():
            trial = self._held_out.get(stage) or self._new_trial(stage, winner.number, params)
            if trial.state == "RUNNING":
                self._activate(trial, None)
        return True

    def _advance(self, active: Active) -> None:
        trial, results, incumbent = active.trial, active.results, active.incumbent
        while trial.state == "RUNNING":
            counts = results.count(results.order.places(trial))
            if counts != (trial.done, trial.failed):
                trial.done, trial.failed = counts
                self._tracker.changed(trial)
            if sum(counts) < trial.planned and not results.hopeless:
                return
            if trial.failed or results.hopeless:
                trial.state = "FAIL"
            elif trial.planned == results.order.size:
                trial.state = "COMPLETE"
            elif self._spec.is_partial(trial):
                trial.state = "PRUNED"  # Optuna's word for a trial without all its runs
            elif incumbent and is_beaten(results, incumbent, trial.planned, self._spec.objectives):
                trial.state = "PRUNED"
            else:
                trial.planned = next_look(trial.planned, results.order.size)
                self._tracker.ask(results, results.order.places(trial))
            self._tracker.changed(trial)
        trial.ended = time.time()
        if trial.state != "FAIL":
            trial.summary = results.summary(results.order.places(trial), self._spec.objectives[0])

    def _extend_leaders(self) -> None:
        while self.settled < len(self.trials) and self.trials[self.settled].state != "RUNNING":
            self._spent += runs_spent(self._spec, self.trials[self.settled])
            rivals = [*self._leaders[-1:], self.trials[self.settled]]
            self._leaders.append(best_trial(self._spec, rivals))
