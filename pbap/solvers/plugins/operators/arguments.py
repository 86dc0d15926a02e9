"""The parameters of a built-in solver, widened by a user's functions and their own arguments."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pbap.errors import InputError
from pbap.solvers.parameters import OptionalParameter, Parameter, Params, Value


class Choice(NamedTuple):
    """A value of a parameter that names a function."""

    kind: str  # the parameter
    text: str


Arguments = Mapping[Choice, Sequence[Parameter]]  # each function's own, under their bare names


@dataclass(frozen=True)
class NumberOrFunction(Parameter):
    """A number that one of some functions may work out instead."""

    functions: Sequence[str] = ()

    def accept(self, value: object) -> Value:
        if isinstance(value, str) and value in self.functions:
            return value
        return super().accept(value)


def widened(parameters: Sequence[Parameter], arguments: Arguments) -> Iterator[Parameter]:
    """Yields the parameters with the functions among their values, and then `KIND.ARGUMENT`s."""
    for parameter in parameters:
        texts = [text for kind, text in arguments if kind == parameter.name]
        if not texts:
            yield parameter
        elif parameter.choices is None:
            yield NumberOrFunction(**vars(parameter), functions=texts)
        else:
            yield replace(parameter, choices=[*parameter.choices, *texts])
    owners: dict[tuple[str, str], dict[str, Parameter]] = {}
    for (kind, text), own in arguments.items():
        for parameter in own:
            owners.setdefault((kind, parameter.name), {})[text] = parameter
    for (kind, _), by_text in owners.items():
        yield _shared(kind, by_text)


def _shared(kind: str, by_text: Mapping[str, Parameter]) -> Parameter:
    """Returns one parameter for the argument of one name in several functions."""
    first, *others = by_text.values()
    if any(other != first for other in others):  # `changed_arguments` applies each one's limits
        is_real = any(isinstance(other.default, float) for other in others)
        default = float(first.default) if is_real and type(first.default) is int else first.default
        first = Parameter(first.name, default)
    only_if = {f"{kind}.{name}": values for name, values in (first.only_if or {}).items()}
    conditions = {kind: list(by_text), **only_if}
    return OptionalParameter(
        **vars(replace(first, name=f"{kind}.{first.name}", only_if=conditions))
    )


def changed_arguments(arguments: Arguments, used: Sequence[Choice], params: Params) -> Params:
    """Returns the setting's arguments that differ from their own functions' defaults.

    Raises:
        InputError: A function does not accept a value.
    """
    changed = {}
    for choice in used:
        for parameter in arguments[choice]:
            key = f"{choice.kind}.{parameter.name}"
            try:
                value = parameter.accept(params.get(key, parameter.default))
            except InputError as error:
                raise InputError(f"{choice.text}: {error}") from None
            if value != parameter.default:
                changed[key] = value
    return changed
