"""How a solver declares its parameters and their valid values."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from pbap.errors import InputError, suggest

Value = bool | int | float | str
Params = dict[str, Value]


@dataclass(frozen=True)
class Parameter:
    """One parameter of an algorithm, for `tunable`.

    Args:
        name: The name of the algorithm's keyword argument.
        default: It also sets the type: write 1.0, not 1, for a real number.
        low: The smallest valid value.
        high: The largest valid value.
        choices: All valid values.
        only_if: With `{"selection": ["tournament"]}`, the parameter exists only while the earlier
            parameter `selection` has one of those values.

    Example:
        >>> pbap.Parameter("noise", 1.0, low=0, high=100).default
        1.0
    """

    name: str
    default: Value
    _: KW_ONLY
    low: float | None = None
    high: float | None = None
    choices: Sequence[Value] | None = None
    only_if: Mapping[str, Sequence[Value]] | None = None

    def accept(self, value: object) -> Value:
        """Returns the value in the parameter's own type, so that 1 and 1.0 are one setting."""
        if self.choices is not None:
            for choice in self.choices:
                if choice == value and isinstance(choice, bool) == isinstance(value, bool):
                    return choice
            remedy = suggest(str(value), map(str, self.choices))
            raise InputError(f"{self.name} cannot be {value!r}. {remedy}")
        if isinstance(self.default, bool | str):
            if isinstance(value, bool | str) and type(value) is type(self.default):
                return value
        elif isinstance(value, int | float) and not isinstance(value, bool) and self._spans(value):
            if isinstance(self.default, float):
                return value + 0.0
            if value == int(value):
                return int(value)
        raise InputError(f"{self.name} cannot be {value!r}. Give {self.describe()}.")

    def describe(self) -> str:
        if self.choices is not None:
            return "one of " + ", ".join(map(str, self.choices))
        if isinstance(self.default, bool | str):
            return "true or false" if isinstance(self.default, bool) else "a text"
        kind = "a number" if isinstance(self.default, float) else "a whole number"
        low = "" if self.low is None else f" from {self.low:,.15g}"
        high = "" if self.high is None else f" up to {self.high:,.15g}"
        return kind + low + high

    def is_active(self, earlier: Mapping[str, Value]) -> bool:
        return all(earlier.get(name) in values for name, values in (self.only_if or {}).items())

    def _spans(self, number: float) -> bool:
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        return abs(number) < 1e300 and low <= number <= high


class OptionalParameter(Parameter):
    """A setting has it only if it is given, so adding one leaves stored settings as they are.

    Wherever the default may be given, it must have the same result as leaving the parameter out.
    """


def in_use(parameters: Sequence[Parameter], given: Container[str]) -> list[Parameter]:
    return [
        one for one in parameters if one.name in given or not isinstance(one, OptionalParameter)
    ]


def find_parameter(parameters: Sequence[Parameter], name: str) -> Parameter:
    for parameter in parameters:
        if parameter.name == name:
            return parameter
    remedy = suggest(name, [parameter.name for parameter in parameters])
    raise InputError(f"the algorithm has no parameter '{name}'. {remedy}")


def settle(parameters: Sequence[Parameter], given: Mapping[str, object]) -> Params:
    """Returns a whole setting: the given values, checked, and defaults.

    Inactive ones are left out.
    """
    values = {name: find_parameter(parameters, name).accept(given[name]) for name in given}
    setting: Params = {}
    for parameter in in_use(parameters, given):
        if parameter.is_active(setting):
            setting[parameter.name] = values.get(parameter.name, parameter.default)
    return setting
