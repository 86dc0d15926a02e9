"""An arm's settings as points, with one coordinate for each searched parameter."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeGuard

import numpy as np

from pbap.solvers.arrays import Floats
from pbap.solvers.parameters import Parameter, Params, Value, settle
from pbap.study.definition.conditions import broken
from pbap.study.definition.space import number, snap
from pbap.study.definition.spec import Dimension, Range

MAX_DRAWS = 20_000  # to find one setting that meets the conditions


class UnitSpace:
    """Maps an arm's settings to points with coordinates from 0 to 1, and back.

    A uniform point is a uniform setting. Each value of a list, of a step or of a whole number has
    an interval of its own. A logarithmic range is uniform in the logarithm.
    """

    def __init__(
        self,
        parameters: Sequence[Parameter],
        space: Mapping[str, Dimension],
        conditions: Sequence[str] = (),
    ) -> None:
        self._parameters, self._conditions = parameters, conditions
        self._searched: dict[str, list[Value] | Range] = {}
        self._fixed: Params = {}
        for name, dimension in space.items():
            if isinstance(dimension, list | Range):
                self._searched[name] = sorted(dimension) if _is_ordered(dimension) else dimension
            else:
                self._fixed[name] = dimension
        self.is_choice = np.array(
            [isinstance(dim, list) and not _is_ordered(dim) for dim in self._searched.values()],
            dtype=bool,
        )

    def setting(self, point: Floats) -> Params:
        """Returns the whole setting at a point."""
        places = zip(self._searched.items(), point.tolist(), strict=True)
        values = {name: _value(dimension, place) for (name, dimension), place in places}
        return settle(self._parameters, self._fixed | values)

    def points(self, settings: Sequence[Params]) -> Floats:
        """Returns a row for each setting, with NaN where a parameter is inactive."""
        rows = [
            [
                _place(dim, one[name]) if name in one else np.nan
                for name, dim in self._searched.items()
            ]
            for one in settings
        ]
        return np.array(rows, dtype=float).reshape(len(settings), len(self._searched))

    def allows(self, setting: Params) -> bool:
        return not broken(self._conditions, self._parameters, setting)

    def has_settings(self) -> bool:
        """Returns whether a random setting can be found that meets the conditions."""
        return self._found(np.random.RandomState(0)) is not None

    def random_setting(self, random: np.random.RandomState) -> Params:
        """Returns a uniform setting that meets the conditions, or the one `has_settings` found."""
        setting = self._found(random) or self._found(np.random.RandomState(0))
        assert setting is not None
        return setting

    def _found(self, random: np.random.RandomState) -> Params | None:
        drawn = (self.setting(random.random_sample(len(self._searched))) for _ in range(MAX_DRAWS))
        return next(filter(self.allows, drawn), None)


def _is_ordered(dimension: Dimension) -> TypeGuard[list[Value]]:
    """Returns whether it is a list of numbers."""
    return isinstance(dimension, list) and not any(isinstance(v, bool | str) for v in dimension)


def _ends(span: Range) -> tuple[float, float]:
    """Returns what 0 and 1 stand for, as logarithms if the range is logarithmic."""
    step = span.step or (1 if isinstance(span.low, int) else 0)
    margin = step / 2
    low, high = span.low - margin, span.high + margin
    return (math.log(low), math.log(high)) if span.log else (low, high)


def _value(dimension: list[Value] | Range, place: float) -> Value:
    if isinstance(dimension, list):
        return dimension[min(int(place * len(dimension)), len(dimension) - 1)]
    low, high = _ends(dimension)
    value = low + place * (high - low)
    value = math.exp(value) if dimension.log else value
    if dimension.step is None and isinstance(dimension.low, int):
        value = round(value)
    return snap(dimension, min(max(value, dimension.low), dimension.high))


def _place(dimension: list[Value] | Range, value: Value) -> float:
    """Returns a value's coordinate. A setting of `start` may lie outside the space."""
    if isinstance(dimension, list):
        if value in dimension:
            return (dimension.index(value) + 0.5) / len(dimension)
        if not _is_ordered([*dimension, value]):
            return 0.0
        return sum(number(one) < number(value) for one in dimension) / len(dimension)
    low, high = _ends(dimension)
    scaled = number(value)
    if dimension.log:
        scaled = math.log(scaled) if scaled > 0 else -math.inf
    return min(max((scaled - low) / (high - low or 1), -1.0), 2.0)
