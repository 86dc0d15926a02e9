"""Compiles a user's function with every index checked, tries it, and explains its errors."""

import inspect
import re
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted, register_jitable

from pbap.errors import InputError
from pbap.solvers.genetic import user_operators
from pbap.solvers.genetic.settings import UNIFORM
from pbap.solvers.genetic.source import GOLDEN, new_source
from pbap.solvers.jit import ALLOCATING, allocating
from pbap.solvers.plugins.copies import FOLDER_PREFIX

# The kernel that calls the function cannot allocate, and does not check for a division by zero.
_OPTIONS = ALLOCATING | {"boundscheck": True, "error_model": "python"}
_ARGUMENTS = {
    "source": ("z",),
    "crossover": ("first", "second", "rng", "rate"),
    "mutation": ("order", "rng"),
}
_TRIED_VALUES = 10_000  # of z, for a map
_TRIED_SIZES = (8, 25) * 100  # the ships of each order that an operator is tried on
_TRIED_RATE = 0.7


def compiled(kind: str, given: Any, modules: list[ModuleType]) -> Callable[..., Any]:
    """Returns the function for `user_operators.FUNCTIONS`. It may call those of these modules."""
    for module in modules:
        for value in list(vars(module).values()):
            helper = value.py_func if is_jitted(value) else value
            if inspect.isfunction(helper) and helper.__globals__ is vars(module):
                register_jitable(**_OPTIONS)(helper)
    for module in modules:  # a function that the user has jitted would check no index
        for name, value in list(vars(module).items()):
            if is_jitted(value) and any(value.py_func.__globals__ is vars(m) for m in modules):
                setattr(module, name, value.py_func)
    function = given.py_func if is_jitted(given) else given
    if not inspect.isfunction(function):
        raise InputError("numba can compile only a plain function. Write it with `def`.")
    call = allocating(function, **_OPTIONS)
    if kind == "source":
        _check_arguments(kind, function, 1)
        return allocating(lambda z: float(call(z)))
    if kind == "mutation":
        _check_arguments(kind, function, 2)
        return _checked_mutation(call)
    if [*inspect.signature(function).parameters][3:4] == ["rate"]:
        _check_arguments(kind, function, 4)
        return _checked_crossover(call)
    _check_arguments(kind, function, 3)
    return _checked_crossover(allocating(lambda first, second, rng, _: call(first, second, rng)))


def _check_arguments(kind: str, function: Callable[..., Any], count: int) -> None:
    names = _ARGUMENTS[kind][:count]
    try:
        inspect.signature(function).bind(*names)
    except TypeError:
        raise InputError(
            f"a {'map' if kind == 'source' else kind} is called with ({', '.join(names)}), but"
            f" this one takes {inspect.signature(function)}. Give other arguments a default."
        ) from None


def _checked_mutation(call: Any) -> Callable[..., Any]:
    def mutate(order: Any, rng: Any) -> None:
        copy = order.astype(np.int64)
        _keep(call(copy, rng), copy, order, "mutation")

    return allocating(mutate)


def _checked_crossover(call: Any) -> Callable[..., Any]:
    def cross(order: Any, mate: Any, rng: Any, rate: float) -> None:
        copy = order.astype(np.int64)
        _keep(call(copy, mate.astype(np.int64), rng, rate), copy, order, "crossover")

    return allocating(cross)


class InvalidChild(Exception):
    """A child is not an order. It holds the operator's kind, the fault, a number and the ships."""


@allocating
def _keep(returned: Any, changed: Any, order: Any, kind: str) -> None:
    """Copies the child to `order`. A function that returns nothing has changed its argument."""
    if returned is None:
        _copy_child(changed, order, kind)
    else:
        _copy_child(returned, order, kind)


@allocating
def _copy_child(child: Any, order: Any, kind: str) -> None:
    ships = len(order)
    if len(child) != ships:
        raise InvalidChild(kind, "{:g} ships", float(len(child)), ships)
    seen = np.zeros(ships, np.bool_)
    for place in range(ships):
        ship = child[place]
        if not 0 <= ship < ships or ship != int(ship):
            raise InvalidChild(kind, "the unknown ship {:g}", float(ship), ships)
        if seen[int(ship)]:
            raise InvalidChild(kind, "ship {:g} twice", float(ship), ships)
        seen[int(ship)], order[place] = True, int(ship)


def try_out(kind: str, function: Callable[..., Any]) -> None:
    """Calls the result of `compiled` on small examples."""
    if kind == "source":
        for step in range(1, _TRIED_VALUES + 1):
            z = step * int(GOLDEN) % 2**64 / 2**64
            user_operators.check_value(z, function(z))
        return
    rng, chooser = user_operators.Random(new_source(UNIFORM, 0)), np.random.default_rng(0)
    for ships in _TRIED_SIZES:
        order, mate = (chooser.permutation(ships).astype(np.uint16) for _ in range(2))
        function(*((order, rng) if kind == "mutation" else (order, mate, rng, _TRIED_RATE)))


def explain(error: Exception) -> str:
    """Returns what went wrong in a user's function, with the remedy."""
    if isinstance(error, user_operators.OutOfRange):
        z, value = error.args
        return f"the map takes {z:.6g} to {value:.6g}, outside (0, 1). Scale it to that interval."
    if isinstance(error, InvalidChild):
        kind, fault, number, ships = error.args
        return (
            f"the {kind} made a child with {fault.format(number)}. A child lists each of the"
            f" {ships} ships once, numbered from 0."
        )
    if isinstance(error, numba.NumbaError) or type(error).__module__.startswith("numba"):
        return f"numba cannot compile it. {_cause(str(error))}"
    return f"it raised {type(error).__name__}: {str(error).rstrip('.')}."


def _cause(report: str) -> str:
    """Returns the first cause in numba's report, and its first place in the user's code."""
    lines = [line.strip() for line in re.sub(r"\x1b\[[0-9;]*m", "", report).splitlines()]
    lines = [line for line in lines if line and not line.startswith("Failed in ")]
    cause = " ".join(lines[:2] if lines[0].endswith(":") else lines[:1])
    cause = re.sub(r"type Random\(.*", "rng, which has random, integers and shuffle.", cause)
    for index, line in enumerate(lines):
        place = re.match(rf'File "(.*/{FOLDER_PREFIX}.*)", line (\d+):', line)
        if place:
            marked = lines.index("^", index) - 1 if "^" in lines[index : index + 5] else index
            return f"{place[1]}, line {place[2]}: {cause}\n    {lines[marked]}"
    return f"{cause}\nA map returns a number. An operator returns an array of ships, or nothing."
