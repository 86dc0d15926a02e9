"""`sampler = "auto"`: gives the tuner an arm's trials as runs, and hands out its rounds."""

import math
from collections.abc import Sequence

from pbap.solvers.parameters import Parameter, Params
from pbap.storage.records import Trial
from pbap.study.definition.spec import Arm, Spec
from pbap.study.definition.unit_space import UnitSpace
from pbap.study.search import tuner
from pbap.study.search.run_order import RunOrder


class AutoSampler:
    """Proposes one setting for each of the arm's partial trials, and then their winner."""

    def __init__(self, spec: Spec, arm: Arm, parameters: Sequence[Parameter]) -> None:
        self._seed, self._partial_trials = spec.seed, spec.partial_trials(arm)
        self._objective = spec.objectives[0]
        self._space = UnitSpace(parameters, arm.space, arm.require)
        self._order = RunOrder(spec, "tuning")
        self._round: dict[int, Params] = {}  # by trial

    def propose(self, trials: Sequence[Trial]) -> Params:
        number = len(trials)
        if 0 < number == self._partial_trials:
            return tuner.winner(self._space, list(map(self._run, trials)))
        if number not in self._round:
            whole = tuner.round_of(number)
            # With `trials = 1` there is no partial trial, and the first setting wins.
            numbers = range(whole.start, min(whole.stop, max(self._partial_trials, 1)))
            runs = list(map(self._run, trials[: whole.start]))
            cells = list(map(self._cell, numbers))
            settings = tuner.propose(self._space, self._seed, runs, cells)
            self._round = dict(zip(numbers, settings, strict=True))
        return self._round[number]

    def _cell(self, number: int) -> int:
        return int(self._order.cells[self._order.place_of_partial(number)])

    def _run(self, trial: Trial) -> tuner.Run:
        cell, value = self._cell(trial.number), trial.summary.get(self._objective)
        return tuner.Run(
            setting=trial.params,
            instance=cell % len(self._order.digests),
            cell=cell,
            value=value if isinstance(value, int | float) else math.nan,
            feasible=not trial.summary.get("infeasible"),
        )
