"""The list of models, and the one that an instance needs."""

from collections.abc import Sequence
from copy import copy
from typing import Any

from pbap.errors import InputError
from pbap.problem.checker import rounding_margin
from pbap.problem.features import in_words
from pbap.problem.instance import Formulation, Instance
from pbap.problem.plan import Plan
from pbap.solvers.berths.model import BerthsModel
from pbap.solvers.contract import LARGE_TIME, OPTIMAL_WITHIN, Arrays, Bound, Model
from pbap.solvers.earliest_starts import arriving_when_ready, with_fixed_cost
from pbap.solvers.quay.model import QuayModel
from pbap.solvers.quay.plan import QuayPlan
from pbap.solvers.timed_plan import TimedPlan

BOUND_REVISION: int = 1  # changes whenever a true bound of an instance does

MODELS: list[Model] = [BerthsModel(), QuayModel()]  # the simplest first

# Format 1 stored the paper's genes with no tag. No gene is this large.
_TAG = b"\xff\xff"
_TIMED = b"timed"  # in place of a model's name


def model_of(instance: Instance) -> Model:
    for model in MODELS:
        if instance.features <= model.features:
            return model
    raise InputError(f"{instance.name} has {in_words(instance.features)}, which no model supports.")


def model_named(name: str) -> Model:
    for model in MODELS:
        if model.name == name:
            return model
    raise InputError(f"this pbap has no model '{name}'. Upgrade pbap.")


def arrays_of(
    instance: Instance, formulation: Formulation = "constrained", lower_bound: float = 0.0
) -> Arrays:
    return model_of(instance).arrays(instance, formulation, lower_bound)


def users_arrays(model: Model, problem: Arrays, declared: Sequence[str]) -> Arrays:
    """Returns the arrays for a user's function. One that declares `quay` always gets those."""
    if model.name != "berths" or "quay" not in declared:
        return problem
    from pbap.solvers.quay.public_decode import from_plain

    wide: Arrays = from_plain(problem)
    return type(wide)(*map(copy, wide))  # its arrays share their zeros


def users_plan(model: Model, returned: Any, problem: Arrays) -> tuple[Plan, Any]:
    """Returns what `Model.users_plan` does. A plan from `pbap.decode` suits every model."""
    first = returned[0] if type(returned) is tuple and returned else returned
    return _maker(model, first).users_plan(returned, problem)


def _maker(model: Model, plan: object) -> Model:
    return model_named("quay") if isinstance(plan, QuayPlan) else model


def check_bound(instance: Instance) -> None:
    """Refuses an instance with a feature that its bound ignores, lest it prove a false optimum."""
    lacking = instance.features - model_of(instance).bound_features
    if lacking:
        raise InputError(f"{instance.name} has {in_words(lacking)}, which no bound supports.")


def lower_bound(instance: Instance, formulation: Formulation = "constrained") -> Bound:
    """Returns the optimum, or else a value that no feasible plan beats."""
    check_bound(instance)
    bound = _models_bound(arriving_when_ready(instance), formulation)
    return bound._replace(value=with_fixed_cost(instance, bound.value))


def _models_bound(instance: Instance, formulation: Formulation) -> Bound:
    """Returns the model's bound, less what rounding can take off a plan with large times."""
    bound = model_of(instance).lower_bound(instance, formulation)
    if max(ship.arrival for ship in instance.ships) < LARGE_TIME:
        return bound
    margin = rounding_margin(instance)
    if margin <= OPTIMAL_WITHIN * bound.value or not bound.value:
        return bound
    return Bound(max(bound.value - margin, 0.0), exact=False)


def pack_plan(model: Model, plan: Plan) -> bytes:
    if isinstance(plan, TimedPlan):
        return _TAG + _TIMED + b"\0" + plan.pack()
    model = _maker(model, plan)
    return _TAG + model.name.encode() + b"\0" + model.pack(plan)


def unpack_plan(packed: bytes) -> Plan:
    if not packed.startswith(_TAG):
        return model_named("berths").unpack(packed)
    name, _, content = packed.removeprefix(_TAG).partition(b"\0")
    if name == _TIMED:
        return TimedPlan.unpack(content)
    return model_named(name.decode(errors="replace")).unpack(content)
