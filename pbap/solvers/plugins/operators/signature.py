"""Which arguments pbap passes to a user's function, and which are the function's own."""

import inspect
import math
from collections.abc import Callable
from typing import NamedTuple

from pbap.errors import InputError
from pbap.solvers.parameters import Parameter, Value
from pbap.solvers.plugins.declaration import DECLARED, checked_parameter


class Role(NamedTuple):
    """How the function that one parameter names is called."""

    noun: str
    positional: tuple[str, ...]  # it always gets these
    optional: tuple[str, ...]  # it gets these if it has arguments of their names
    result: str


_CHILD = "an array of ships, or nothing"
ROLES = {
    "source": Role("a map", ("z",), (), "a number"),
    "crossover_rate": Role("a rate", ("state",), ("rng",), "a number"),
    "mutation_rate": Role("a rate", ("state",), ("rng",), "a number"),
    "selection": Role("a selection", ("costs", "rng"), ("state",), "one index"),
    "crossover": Role("a crossover", ("first", "second", "rng"), ("rate", "state"), _CHILD),
    "mutation": Role("a mutation", ("order", "rng"), ("state",), _CHILD),
    "improvement": Role("an improvement", ("order", "rng", "score"), ("rate", "state"), _CHILD),
}


class Signature(NamedTuple):
    """How one function is called."""

    positional: list[str]  # of its role's arguments
    named: list[str]
    parameters: list[Parameter]  # its own arguments that a study can set
    has_defaults: bool  # whether leaving those out gives them the parameters' defaults


def read_signature(kind: str, function: Callable[..., object], decorated: object) -> Signature:
    """Returns how to call the function. `decorated` is the same with any decorator's attributes."""
    role, signature = ROLES[kind], inspect.signature(function)
    declared = _declared(decorated)
    names = [name for name in signature.parameters if name not in declared]
    required = [name for name in names if signature.parameters[name].default is signature.empty]
    positional, count = list(role.positional), len(role.positional)
    if kind == "improvement" and set(names[:count]) == set(positional):
        positional = names[:count]
    if "state" in role.optional and "state" in required[:count] and len(required) > count:
        positional.insert(names.index("state"), "state")
    others = names[len(positional) :]
    # Straight after the positional arguments, `rate` may also have a default.
    next_one = [name for name in others if name != "state"][:1]
    named = [
        name
        for name in others
        if name in role.optional and (name in required or [name] == next_one == ["rate"])
    ]
    parameters = list(declared.values())
    for name in others:
        if name not in named and _can_be_set(signature.parameters[name]):
            parameters.append(Parameter(name, signature.parameters[name].default))
    try:
        signature.bind(*positional, **dict.fromkeys([*named, *declared]))
    except TypeError:
        also = f" It may also take {' and '.join(role.optional)}." if role.optional else ""
        raise InputError(
            f"{role.noun} is called with ({', '.join(role.positional)}), but this one takes"
            f" {signature}.{also} Give other arguments a default."
        ) from None
    has_defaults = all(
        name in signature.parameters and signature.parameters[name].default == parameter.default
        for name, parameter in declared.items()
    )
    return Signature(positional, named, parameters, has_defaults)


def _declared(function: object) -> dict[str, Parameter]:
    """Returns the parameters that `pbap.tunable` has declared, by name."""
    parameters: list[Parameter] = []
    for parameter in getattr(function, DECLARED[0], ()):
        try:
            parameters.append(checked_parameter(parameter, parameters))
        except InputError as error:
            raise InputError(f"parameter {parameter.name!r}: {error}") from None
    return {parameter.name: parameter for parameter in parameters}


def _can_be_set(argument: inspect.Parameter) -> bool:
    default = argument.default
    if argument.kind is argument.POSITIONAL_ONLY or not isinstance(default, Value):
        return False
    return isinstance(default, str) or math.isfinite(default)
