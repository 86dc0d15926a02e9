"""The values of parameters and factors: telling them apart, ordering them and showing them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

_DIGITS = (4, 6, 9, 17)


def describe(params: Mapping[str, Any], names: Iterable[str], digits: int = _DIGITS[0]) -> str:
    """Returns the named parameters that are active, such as "population=30, elites=1"."""
    return ", ".join(f"{name}={show(params[name], digits)}" for name in names if name in params)


def describe_all(settings: Sequence[Mapping[str, Any]], names: Sequence[str]) -> list[str]:
    """Describes different settings, with as many digits as it takes to tell them apart."""
    return _told_apart(lambda digits: [describe(params, names, digits) for params in settings])


def show(value: object, digits: int = _DIGITS[0]) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.{digits}g}" if abs(value) < 10 ** (digits - 1) else f"{value:.0f}"
    return str(value)


def show_all(values: Sequence[object]) -> list[str]:
    """Shows different values, with as many digits as it takes to tell them apart."""
    texts = _told_apart(lambda digits: [show(value, digits) for value in values])
    return texts if len(set(texts)) == len(texts) else list(map(repr, values))  # 1 and "1"


def _told_apart(texts_with: Callable[[int], list[str]]) -> list[str]:
    for digits in _DIGITS:
        texts = texts_with(digits)
        if len(set(texts)) == len(texts):
            return texts
    return texts_with(_DIGITS[0])


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def identity(value: object) -> tuple[bool, object]:
    """Returns a key that tells `true` from 1, which Python takes for equal."""
    return isinstance(value, bool), value


def distinct_values(values: Iterable[Any]) -> list[Any]:
    """Returns each value once: numbers sorted, and others as they are met."""
    distinct = list({identity(value): value for value in values}.values())
    return sorted(distinct) if all(map(is_number, distinct)) else distinct


def places_in(distinct: Sequence[object], values: Iterable[object]) -> list[int]:
    """Returns each value's place among the distinct ones, or -1."""
    places = {identity(value): place for place, value in enumerate(distinct)}
    return [places.get(identity(value), -1) for value in values]


def levels(settings: Iterable[Mapping[str, Any]], name: str) -> list[Any]:
    """Returns the values that a parameter takes where it is active."""
    return distinct_values(params[name] for params in settings if name in params)


def span(settings: Iterable[Mapping[str, Any]], name: str) -> str:
    """Returns the values that the settings give a parameter, such as "0.2 to 0.6"."""
    values = levels(settings, name)
    if len(values) > 3 and all(map(is_number, values)):
        return " to ".join(show_all([values[0], values[-1]]))
    return ", ".join(show_all(values))
