"""An arm's `start`, which names the settings to try first, and `require`, which rules some out."""

from collections.abc import Mapping, Sequence
from typing import Any

from pbap.errors import InputError
from pbap.solvers.parameters import Parameter, Params, find_parameter, settle
from pbap.study.definition.conditions import broken, check_condition
from pbap.study.definition.schema import at
from pbap.study.definition.space import default_values, grid, grid_size, point_key
from pbap.study.definition.spec import Arm
from pbap.study.definition.unit_space import MAX_DRAWS, UnitSpace


def with_conditions(
    arm: Arm, parameters: Sequence[Parameter], conditions: list[str], is_grid: bool
) -> Arm:
    """Returns the arm with its `require`, once some setting is known to meet it."""

    def is_met(some: list[str]) -> bool:
        if is_grid or not arm.searched:
            return any(not broken(some, parameters, point) for point in grid(parameters, arm.space))
        return UnitSpace(parameters, arm.space, some).has_settings()

    if not conditions:
        return arm
    if is_grid:
        grid_size(parameters, arm.space)  # refuses one that is too large to go through
    with at("require"):
        for text in conditions:
            check_condition(text, parameters)
        if not is_met(conditions):
            alone = next((text for text in conditions[:-1] if not is_met([text])), None)
            if not alone and (len(conditions) == 1 or not is_met(conditions[-1:])):
                alone = conditions[-1]
            what = repr(alone) if alone else "all of these conditions together"
            drawn = "" if is_grid or not arm.searched else f", of {MAX_DRAWS:,} drawn at random"
            raise InputError(f"no setting meets {what}{drawn}. Loosen it, or widen the space.")
    return arm.model_copy(update={"require": conditions})


def with_starts(arm: Arm, parameters: Sequence[Parameter], starts: list[Any]) -> Arm:
    """Returns the arm with its `start` as whole settings, each of them once."""
    with at("start"):
        settings = [_read_start(arm, parameters, given) for given in starts]
    distinct = {point_key(parameters, setting): setting for setting in settings}
    return arm.model_copy(update={"start": list(distinct.values())})


def _read_start(arm: Arm, parameters: Sequence[Parameter], given: Any) -> Params:
    if given != "defaults" and not isinstance(given, Mapping):
        raise InputError(
            f'{given!r} is not a setting. Give "defaults", or a table such as {{ elites = 2 }}.'
        )
    values = {} if given == "defaults" else given
    base = default_values(arm, parameters)
    setting = settle(parameters, {**base, **values})
    for name in values:
        if name not in setting:
            raise InputError(f"{name} has no effect in the setting {dict(values)}. Remove it.")
        fixed = base.get(name, find_parameter(parameters, name).default)
        if name not in arm.searched and setting[name] != fixed:
            raise InputError(
                f"the arm does not search {name}, which is {fixed!r} in all its settings. Give"
                f" {name} a list or a range, or remove it here."
            )
    for text in broken(arm.require, parameters, setting):
        raise InputError(f"{given!r} does not meet the condition {text!r}. Change one of them.")
    return setting
