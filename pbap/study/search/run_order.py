"""The order in which a trial does its runs."""

import numpy as np
from numpy.typing import NDArray

from pbap.storage.records import Stage, Trial
from pbap.study.definition.spec import Spec

Indices = NDArray[np.int64]

# `auto` learns from runs on the same instance. So for every so many instances, one more trial in
# a row has the same run, up to a limit.
INSTANCES_FOR_A_REPEAT, MOST_REPEATS = 32, 8


class RunOrder:
    """A pruned trial has done the first so many of these, so this order is part of the format.

    A cell is one distinct run. Two instances with the same content share their cells.
    """

    def __init__(self, spec: Spec, stage: Stage) -> None:
        cases = spec.cases(stage)
        self.size = cases.size
        self.names = [name for name, _ in cases.instances]
        self.digests = list(dict.fromkeys(digest for _, digest in cases.instances))
        self.seeds = cases.seed_range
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

    def runs_of(self, cells: Indices) -> tuple[Indices, Indices]:
        """Returns each cell's seed, and its place in `digests`."""
        rounds, columns = np.divmod(cells, len(self.digests))
        return rounds + self.seeds.start, columns
