"""What every solver and every model declares, takes and returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from pbap.errors import InputError
from pbap.problem.features import Features, in_words
from pbap.problem.instance import Formulation, Instance
from pbap.problem.plan import Plan, Visit
from pbap.solvers.arrays import Floats
from pbap.solvers.budget import Budget
from pbap.solvers.parameters import Parameter, Params

OPTIMAL_WITHIN = 1e-10  # relative; what a bound gives away to be safe from rounding errors
# For arrivals from here on, that may be too little. A ship that comes earlier and ends that late
# has a cost to match.
LARGE_TIME = 1e6

Arrays = Any  # an instance as its model's solvers take it: see `Model.arrays`


class Bound(NamedTuple):
    value: float  # no feasible plan is better
    exact: bool  # the value is the proven optimum


class Search(NamedTuple):
    """What a search found. Any feasible plan counts as better than every infeasible one."""

    plan: Plan
    evaluations: int
    curve: Floats  # a row (evaluations, objective) for each feasible plan that was the best yet
    compile_seconds: float = 0.0  # spent on loading code that only some settings need
    bound: Bound | None = None  # from a solver that proves; exact only if this plan is optimal
    notice: str = ""  # why it has no proof


# It returns to Python several times a second, so that Ctrl-C and a budget in seconds take effect.
SearchFunction = Callable[[Arrays, Params, int, Budget], Search]
TraceFunction = Callable[[Arrays, Params, int, Budget], tuple[Search, Floats]]


def is_optimal(objective: float, bound: Bound) -> bool:
    """Returns whether a feasible plan with this objective is proven to be the best."""
    return objective <= bound.value * (1 + OPTIMAL_WITHIN)


class Implementation(NamedTuple):
    """A solver's code for one model. Only calling one of its functions imports numba."""

    load: Callable[[], SearchFunction]  # imports and compiles
    features: Features = frozenset()  # those that it heeds
    check: Callable[[Instance, Params], None] | None = None  # refuses a setting that cannot run
    start_from: Callable[[Instance, list[Visit]], SearchFunction] | None = None
    trace: TraceFunction | None = None  # also gives a row for each generation
    ahead: Callable[[Arrays], None] | None = None  # compiles the long part that a run needs last


class Model(Protocol):
    """One kind of plan, with the solvers and the bound for the instances that it can express."""

    @property
    def name(self) -> str:
        """Stored plans are tagged with it."""

    @property
    def features(self) -> Features:
        """Those that it supports. An instance goes to the first model with all that it needs."""

    @property
    def bound_features(self) -> Features:
        """Those for which its bound is known to be true."""

    @property
    def example(self) -> Instance:
        """A tiny instance, on which code can be compiled before the first real run."""

    @property
    def solvers(self) -> Mapping[str, Implementation]:
        """The built-in solvers, by name. `fcfs` is the baseline, and must be among them."""

    def arrays(self, instance: Instance, formulation: Formulation, lower_bound: float) -> Arrays:
        """Returns the instance as its solvers take it."""

    def lower_bound(self, instance: Instance, formulation: Formulation) -> Bound:
        """Returns a bound. Its effort is limited in steps and memory, never by the clock.

        It never gets earliest starts, since `models.lower_bound` turns them into arrivals.
        """

    def pack(self, plan: Any) -> bytes:
        """Returns one of its plans as bytes, for the storage."""

    def unpack(self, packed: bytes) -> Plan: ...

    def users_plan(self, returned: Any, problem: Arrays) -> tuple[Plan, Any]:
        """Reads the plan and the improvements from a user's function, or raises `PbapError`."""


@dataclass(frozen=True)
class Solver:
    """An algorithm. Its result depends on the instance, setting, seed and evaluations alone."""

    name: str
    revision: str  # changes whenever the result for a seed does
    parameters: tuple[Parameter, ...]
    implementation: Callable[[Model], Implementation | None]
    code: str = ""  # for a user's own algorithm: all that `catalog.solver_from` needs, as JSON
    fixed_defaults: bool = True  # the revision decides them, so a run's key can leave them out
    revision_for: Callable[[Params], str] | None = None  # if a setting uses a part of the code
    proves: bool = False  # it returns a bound, and stops by the clock under every budget

    def supporting(self, model: Model, instance: Instance) -> Implementation:
        """Returns its code for the instance's model. No feature is ever silently ignored."""
        found = self.implementation(model)
        lacking = instance.features - (found.features if found else frozenset())
        if found and not lacking:
            return found
        what = in_words(lacking) if lacking else f"the model '{model.name}'"
        remedy = "Choose another algorithm"
        if self.code and not found:
            remedy += f', or declare @pbap.tunable(models=["{model.name}"]) once yours heeds that'
        raise InputError(
            f"instance '{instance.name}' has {what}, which {self.name} does not support. {remedy}."
        )

    def check(self, model: Model, instance: Instance, params: Params) -> None:
        """Refuses an instance or a setting that it cannot run."""
        check = self.supporting(model, instance).check
        if check:
            try:
                check(instance, params)
            except InputError as error:
                raise InputError(f"instance '{instance.name}': {error}") from None

    def load(self, model: Model) -> SearchFunction:
        found = self.implementation(model)
        assert found, f"{self.name} has no code for the model '{model.name}'"
        return found.load()
