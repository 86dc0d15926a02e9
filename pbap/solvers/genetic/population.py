"""The state of a run between two calls of the kernel."""

from typing import Any, NamedTuple

import numpy as np

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.chromosome import new_rows
from pbap.solvers.genetic.lanes import Ints

_PROGRESS = np.dtype(
    [
        ("generation", "i8"),  # from 0
        ("born", "i8"),  # children of this generation so far
        ("pending", "i8"),  # reinsertions that the latest child is still to get
        ("evaluations", "i8"),
        ("improvements", "i8"),  # rows of `curve` in use
    ],
    align=True,
)


class Population(NamedTuple):
    """Each array has one entry more than the population's size, for the best found so far."""

    rows: Ints  # the chromosomes of even generations, and those of odd ones
    services: Floats
    costs: Floats
    curve: Floats  # the improvements that have not been collected yet
    progress: Any  # a record of _PROGRESS


def new_population(size: int, ships: int, berths: int) -> Population:
    return Population(
        rows=new_rows(2 * (size + 1), ships, berths).reshape(2, size + 1, -1),
        services=np.full(size + 1, np.inf),
        costs=np.full(size + 1, np.inf),
        curve=np.zeros((256, 2)),
        progress=np.zeros((), dtype=_PROGRESS)[()],
    )
