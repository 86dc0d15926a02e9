"""The way from one setting to another, one parameter at a time and the most useful first."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from pbap.solvers.parameters import Parameter, Params, settle
from pbap.study.definition.conditions import broken
from pbap.study.definition.space import default_values
from pbap.study.definition.spec import Arm

Rank = tuple[float, ...]  # lower is better


class Step(NamedTuple):
    parameter: str
    setting: Params  # with this change and all before it


def arm_defaults(arm: Arm, parameters: Sequence[Parameter]) -> Params:
    """Returns the algorithm's defaults, under the arm's fixed values."""
    return settle(parameters, default_values(arm, parameters))


def ablation_path(
    arm: Arm,
    parameters: Sequence[Parameter],
    tuned: Params,
    rank: Callable[[list[Params]], list[Rank]],
) -> Iterator[Step]:
    """Yields the steps from the arm's defaults to the tuned setting.

    Each step tries every change that is left, and keeps the best. A parameter that a switch turns
    on begins at its default, and takes a step of its own.
    """
    defaults = default_values(arm, parameters)
    current = arm_defaults(arm, parameters)
    while True:
        steps = [
            Step(name, settle(parameters, {**defaults, **current, name: tuned[name]}))
            for name in current
            if name in tuned and repr(current[name]) != repr(tuned[name])  # false is not 0
        ]
        if not steps:
            return
        # Two parameters may be tied so closely that no single change meets the arm's conditions.
        steps = [one for one in steps if not broken(arm.require, parameters, one.setting)] or steps
        ranks = rank([step.setting for step in steps])
        best = steps[ranks.index(min(ranks))]
        yield best
        current = best.setting
