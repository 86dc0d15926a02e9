"""An arm's search space: reading it, and listing its grid."""

import json
import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from pbap.errors import InputError
from pbap.solvers.parameters import Parameter, Params, Value, find_parameter, in_use
from pbap.study.definition.schema import RangeKeys, at, parse
from pbap.study.definition.spec import MAX_TRIALS, Arm, Dimension, Range

MAX_STEPS = 1e12  # in a range

logger = logging.getLogger(__name__)


def read_dimension(parameter: Parameter, given: Any, grid: bool) -> Dimension:
    """Returns what an arm gives for a parameter: a fixed value, a list or a range."""
    if isinstance(given, Mapping):
        with at(parameter.name):
            return _read_range(parameter, parse(RangeKeys, given), grid)
    if not isinstance(given, list):
        value = parameter.accept(given)
        _refuse_equal_values(parameter, [value])
        return value
    if not given:
        raise InputError(f"{parameter.name} has no choices. List at least one.")
    accepted = list(map(parameter.accept, given))
    _refuse_equal_values(parameter, given)
    return list(dict.fromkeys(accepted))


def _refuse_equal_values(parameter: Parameter, given: list[Value]) -> None:
    """Refuses choices such as false and 0, or 1 and 1.0, which Optuna and pandas take for one."""
    choices = set(map(repr, parameter.choices or ()))
    seen = {parameter.default: parameter.default}
    for value in given:
        other = seen.setdefault(value, value)
        if repr(other) != repr(value) and {repr(other), repr(value)} <= choices:
            first, second = json.dumps(other), json.dumps(value)
            raise InputError(
                f"{parameter.name} has both {first} and {second}, which tables and charts cannot"
                f' tell apart. Keep one of them, or make them texts: "{first}" and "{second}".'
            )


def _read_range(parameter: Parameter, keys: RangeKeys, grid: bool) -> Range:
    if parameter.choices is not None or isinstance(parameter.default, bool | str):
        raise InputError(f"it takes no range. Give a list in [brackets]: {parameter.describe()}.")
    low, high = (number(parameter.accept(end)) for end in (keys.low, keys.high))
    step = keys.step
    if low > high:
        raise InputError(f"low ({low}) is above high ({high}). Swap them.")
    if step is None and grid:
        raise InputError(
            'a grid needs a step for a range. Add one, list the values, or set sampler = "auto".'
        )
    if step is not None and isinstance(low, int):
        if step % 1:
            raise InputError(f"step cannot be {step}. Give a whole number.")
        step = int(step)
    if keys.log and low <= 0:
        raise InputError("log = true needs a low above 0. Raise low, or drop log.")
    if keys.log and step is not None:
        raise InputError("log = true goes with no step. Drop one of them, or list the values.")
    if step is not None and (
        (high - low) / step > MAX_STEPS or (low < high and high + step == high)
    ):
        raise InputError(f"step {step} is too fine for this range. Give a larger one.")
    span = Range(low=low, high=high, step=step, log=keys.log)
    if step is None:
        return span
    span = span.model_copy(update={"high": _point(span, _steps(span))})
    last = _point(span, _steps(span))
    if high - last > step * 1e-9:  # 3 × 0.3333333333333333 is near enough to 1
        logger.warning(
            f"{parameter.name}: steps of {step} from {low} end at {last}, so high = {high} is"
            " never tried. Choose a step that reaches it, or list the values."
        )
    return span


def number(value: Value) -> int | float:
    assert isinstance(value, int | float)
    return value


def _decimal(value: float | None) -> Decimal:
    return Decimal(repr(value))


def _steps(span: Range) -> int:
    return int((_decimal(span.high) - _decimal(span.low)) // _decimal(span.step))


def _point(span: Range, index: int) -> int | float:
    """Returns the range's point in decimal, so that 0.1 + 6 × 0.1 is the 0.7 that a user types."""
    return type(span.low)(_decimal(span.low) + index * _decimal(span.step))


def snap(dimension: list[Value] | Range, value: Value) -> Value:
    """Returns a sampler's value, exactly on its step."""
    if isinstance(dimension, list):
        return value
    if dimension.step is None:
        return type(dimension.low)(min(max(number(value), dimension.low), dimension.high))
    return _point(dimension, round((number(value) - dimension.low) / dimension.step))


def values(dimension: Dimension) -> list[Value]:
    """Returns all values of a dimension. A range must have a step."""
    if isinstance(dimension, Range):
        return [_point(dimension, index) for index in range(_steps(dimension) + 1)]
    return dimension if isinstance(dimension, list) else [dimension]


def contains(dimension: Dimension, value: Value) -> bool:
    """Returns whether a search can give this value."""
    if not isinstance(dimension, Range):
        return value in values(dimension)
    return dimension.low <= number(value) <= dimension.high and snap(dimension, value) == value


def searched_values(arm: Arm, params: Params) -> Params:
    """Returns a setting's searched values, without those that its `start` has outside the space."""
    is_start = params in arm.start
    return {
        name: params[name]
        for name, dimension in arm.searched.items()
        if name in params and (not is_start or contains(dimension, params[name]))
    }


def default_values(arm: Arm, parameters: Sequence[Parameter]) -> dict[str, Any]:
    """Returns the arm's fixed values, and the default of each parameter that it searches."""
    return arm.space | {name: find_parameter(parameters, name).default for name in arm.searched}


def point_key(parameters: Sequence[Parameter], point: Params) -> frozenset[tuple[str, Value]]:
    """Returns the point without defaults, since it may lack an optional parameter."""
    return frozenset(point.items() - {(one.name, one.default) for one in parameters})


def grid_size(parameters: Sequence[Parameter], space: Mapping[str, Dimension]) -> int:
    """Returns the number of settings that `grid` lists."""
    dimensions = {one.name: space.get(one.name, one.default) for one in parameters}
    lengths = {
        name: _steps(dim) + 1 if isinstance(dim, Range) else len(values(dim))
        for name, dim in dimensions.items()
    }
    too_large = InputError(
        f"the grid has more than {MAX_TRIALS:,} points, which is the limit. Take larger steps,"
        ' or set sampler = "auto".'
    )
    if max(lengths.values(), default=1) > MAX_TRIALS:
        raise too_large
    # Only the parameters that switch others on are listed. The rest multiply the count.
    switches = {name for one in parameters for name in one.only_if or ()}
    others = [one for one in parameters if one.name not in switches]
    size = 0
    for point in grid([one for one in parameters if one.name in switches], space):
        size += math.prod(lengths[one.name] for one in others if one.is_active(point))
        if size > MAX_TRIALS:
            raise too_large
    return size


def grid(parameters: Sequence[Parameter], space: Mapping[str, Dimension]) -> Iterator[Params]:
    """Yields every setting once. A parameter that is inactive does not multiply the points."""
    parameters = in_use(parameters, space)
    options = [values(space.get(parameter.name, parameter.default)) for parameter in parameters]

    def extend(point: Params, position: int) -> Iterator[Params]:
        if position == len(parameters):
            yield point
        elif not parameters[position].is_active(point):
            yield from extend(point, position + 1)
        else:
            for value in options[position]:
                yield from extend({**point, parameters[position].name: value}, position + 1)

    return extend({}, 0)


def never_active(parameters: Sequence[Parameter], space: Mapping[str, Dimension]) -> list[str]:
    """Returns the parameters that none of the space's settings has."""
    given = {
        parameter.name: space.get(parameter.name, parameter.default) for parameter in parameters
    }
    return [
        parameter.name
        for parameter in parameters
        if any(
            not isinstance(given[name], Range) and not set(values(given[name])) & set(wanted)
            for name, wanted in (parameter.only_if or {}).items()
        )
    ]
