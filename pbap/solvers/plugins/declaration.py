"""How a user's function declares its parameters."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from pbap.errors import InputError, suggest
from pbap.solvers.models import MODELS
from pbap.solvers.parameters import Parameter, Value, find_parameter

Function = TypeVar("Function", bound=Callable[..., Any])

# Keys of an arm in a study file, and columns of the exported tables.
RESERVED = (
    *("algorithm", "formulation", "evaluations", "generations", "seconds", "arm", "trial"),
    *("instance", "seed", "objective", "feasible", "berthed", "gap", "convergence", "state"),
    *("runs", "infeasible", "service_time", "stage"),
)

DECLARED = _PARAMETERS, _MODELS = "pbap_parameters", "pbap_models"  # attributes of a function
DEFAULT_MODELS = ("berths",)


def tunable(
    *parameters: Parameter, models: Sequence[str] | None = None
) -> Callable[[Function], Function]:
    """Declares the parameters of your own algorithm. The function itself stays as it is.

    An argument whose default is a number, a text or a flag is a parameter even without this
    decorator. Use it to give limits, choices or conditions. On a jitted function it goes on top.

    Args:
        *parameters: One `Parameter` for each argument after `problem`, `seed` and `budget`.
        models: The models whose every rule and cost the function heeds, of "berths" and "quay".
            The default is "berths" alone. It gets no instance of another model.

    Returns:
        A decorator, which returns the function that it is given.

    Raises:
        InputError: An argument is no `Parameter`, or a model does not exist.

    Example:
        >>> import pbap
        >>> @pbap.tunable(pbap.Parameter("berth", 4, low=0, high=4))
        ... def one_berth(problem, seed, budget, berth):
        ...     ships = problem.arrival.argsort()
        ...     return [ships if number == berth else [] for number in range(5)]
        >>> pbap.solve("paper:1", algorithm=one_berth).params
        {'berth': 4}
    """
    for parameter in parameters:
        if not isinstance(parameter, Parameter):
            raise InputError(
                f"tunable was given a {type(parameter).__name__}. Write"
                " @pbap.tunable(pbap.Parameter(...), pbap.Parameter(...))."
            )
    if models is not None:
        models = _checked_models([models] if isinstance(models, str) else models)

    def declare(function: Function) -> Function:
        setattr(function, _PARAMETERS, (*parameters, *getattr(function, _PARAMETERS, ())))
        if models is not None:
            setattr(function, _MODELS, models)
        return function

    return declare


def _checked_models(names: Sequence[str]) -> tuple[str, ...]:
    known = [model.name for model in MODELS]
    for name in names or [""]:
        if name not in known:
            raise InputError(f"there is no model {name!r}. {suggest(str(name), known)}")
    return tuple(names)


def declared_models(function: Callable[..., object]) -> tuple[str, ...]:
    """Returns the names of the models that the function supports."""
    return tuple(getattr(function, _MODELS, DEFAULT_MODELS))


def declared_parameters(function: Callable[..., object]) -> tuple[Parameter, ...]:
    """Returns those of `tunable`, then each argument whose default is a number, text or flag."""
    signature = inspect.signature(function)
    given = list(getattr(function, _PARAMETERS, ()))
    for name, argument in list(signature.parameters.items())[3:]:
        if isinstance(argument.default, Value) and all(name != other.name for other in given):
            given.append(Parameter(name, argument.default))
    parameters: list[Parameter] = []
    for parameter in given:
        try:
            parameters.append(checked_parameter(parameter, parameters))
        except InputError as error:
            raise InputError(f"parameter {parameter.name!r}: {error}") from None
    names = [parameter.name for parameter in parameters]
    try:
        signature.bind(None, None, None, **dict.fromkeys(names))
    except TypeError as error:
        wanted = ", ".join(["problem", "seed", "budget", *names])
        raise InputError(
            f"the function's arguments do not match its parameters: {error}. It is called with"
            f" ({wanted}). Declare any other argument in @pbap.tunable, or give it a default."
        ) from None
    return tuple(parameters)


def checked_parameter(parameter: Parameter, earlier: list[Parameter]) -> Parameter:
    """Returns the parameter in its stored form, or refuses it."""
    name, low, high = parameter.name, parameter.low, parameter.high
    if not isinstance(name, str) or not name.isidentifier():
        raise InputError("its name is not a Python name. Use letters, digits and underscores.")
    if name in RESERVED:
        raise InputError("study files or exported tables already use this name. Choose another.")
    if any(name == other.name for other in earlier):
        raise InputError("it is declared twice. Remove one of the two.")
    if not _is_value(parameter.default):
        raise InputError("its default must be a finite number, a text, True or False.")
    for limit in (low, high):
        if limit is not None and (not isinstance(limit, int | float) or math.isnan(limit)):
            raise InputError(f"its limit {limit!r} is not a number. Give a number or leave it out.")
    if low is not None and high is not None and low > high:
        raise InputError(f"low {low} is above high {high}. Swap them.")
    if parameter.choices is not None:
        parameter = replace(parameter, choices=_values("choices", parameter.choices))
    if not isinstance(parameter.only_if, Mapping | None):
        raise InputError('only_if must look like {"selection": ["tournament"]}.')
    conditions = {}
    for other, values in (parameter.only_if or {}).items():
        if all(other != known.name for known in earlier):
            raise InputError(f"only_if names {other!r}. Declare that parameter before this one.")
        accept = find_parameter(earlier, other).accept
        conditions[other] = [accept(value) for value in _values("only_if", values)]
    return replace(
        parameter, default=parameter.accept(parameter.default), only_if=conditions or None
    )


def _values(what: str, values: object) -> list[Value]:
    if (
        not isinstance(values, list | tuple | range)
        or not values
        or not all(map(_is_value, values))
    ):
        raise InputError(f"{what} has {values!r}. Give a list of numbers, texts or flags.")
    return list(values)


def _is_value(value: object) -> bool:
    return isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value))
