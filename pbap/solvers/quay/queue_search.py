"""The `berths` model's `lns` as this model is given it, since models do not import each other."""

from collections.abc import Callable

from pbap.solvers.arrays import Problem
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Search
from pbap.solvers.parameters import Params

Queues = tuple[tuple[int, ...], ...]  # each berth's ships in order
QueueSearch = Callable[[Problem, Params, int, Budget, Queues], Search]  # its plan has `queues`
QueueSearchLoader = Callable[[], QueueSearch]  # imports and compiles
