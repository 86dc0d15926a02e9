"""The order in which a trial does its runs."""

from collections import defaultdict
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pbap.storage.records import Stage, Trial
from pbap.study.definition.spec import Spec

Indices = NDArray[np.int64]

# `auto` learns from runs on the same instance. So for every so many instances, one more trial in
# a row has the same run, up to a limit.
INSTANCES_FOR_A_REPEAT, MOST_REPEATS = 32, 8


class RunOrder:
    """The order of a stage's runs, each an instance with a seed.

    A pruned trial has done the first so many, so the order is part of the storage's format. A cell
    is one distinct run: two instances with the same content share their cells.
    """

    def __init__(self, spec: Spec, stage: Stage) -> None:
        cases = spec.cases(stage)
        self.size = cases.size
        self.plan_objectives = spec.plan_objectives
        self.names = [name for name, _ in cases.instances]
        self.digests = cases.digests
        self.seeds = cases.seed_range
        self._instances = cases.instances
        self._column = {digest: column for column, digest in enumerate(self.digests)}

        rounds, self.instance = np.divmod(np.arange(self.size), len(self.names))
        self._spec = spec
        self._repeats = min(-(-len(self.names) // INSTANCES_FOR_A_REPEAT), MOST_REPEATS)
        if (spec.racing or spec.sampler == "auto") and stage == "tuning":
            # Each round visits every instance, with unlike seeds: runs that share a seed are
            # related, and a test on them would be too sure. RandomState's stream never changes.
            shuffle = np.random.RandomState(spec.seed)
            offsets = shuffle.randint(cases.seeds) + np.arange(len(self.names))
            rounds = shuffle.permutation(cases.seeds)[
                (rounds + offsets[self.instance]) % cases.seeds
            ]
            self.instance = shuffle.permutation(len(self.names))[self.instance]
        self.seed: Indices = rounds + self.seeds.start
        columns = np.array([self._column[digest] for _, digest in cases.instances])
        self.cells: Indices = rounds * len(self.digests) + columns[self.instance]
        self.cell_count = len(self.digests) * cases.seeds

    def places(self, trial: Trial) -> slice:
        """Returns where a trial's planned runs are in the order."""
        first = self.place_of_partial(trial.number) if self._spec.is_partial(trial) else 0
        return slice(first, first + trial.planned)

    def place_of_partial(self, number: int) -> int:
        """Returns the one run of a partial trial. Such trials take the runs in turn."""
        return number // self._repeats % self.size

    def cell(self, digest: str, seed: int) -> int:
        return (seed - self.seeds.start) * len(self.digests) + self._column[digest]

    def names_of(self, digest: str) -> list[str]:
        """Returns the names of the instances that have this content."""
        return self._names[digest]

    def slot(self, name: str, seed: int) -> int:
        """Returns a number for a run that, unlike its cell, no other instance shares."""
        return (seed - self.seeds.start) * len(self.names) + self._place[name]

    @cached_property
    def slots(self) -> Indices:
        """The slot of each run in the order."""
        return (self.seed - self.seeds.start) * len(self.names) + self.instance

    def runs_of(self, cells: Indices) -> tuple[Indices, Indices]:
        """Returns each cell's seed, and its place in `digests`."""
        rounds, columns = np.divmod(cells, len(self.digests))
        return rounds + self.seeds.start, columns

    @cached_property
    def _names(self) -> dict[str, list[str]]:
        names = defaultdict(list)
        for name, digest in self._instances:
            names[digest].append(name)
        return names

    @cached_property
    def _place(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}
