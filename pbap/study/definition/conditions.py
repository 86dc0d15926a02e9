"""The conditions that an arm's `require` puts on a setting. They are parsed, and never run."""

import ast
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from pbap.errors import InputError
from pbap.solvers.parameters import Parameter, Value, find_parameter

MAX_LENGTH = 500  # characters; it also limits how deeply a condition nests
GRAMMAR = (
    "Use parameters' names, numbers, texts in quotes, + - * / // % **, comparisons, and, or and"
    ' not, as in "elites < population / 2".'
)
TRUTHS = {"true": True, "false": False}
ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
COMPARISONS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
DIGITS = 15  # that a result of arithmetic keeps, so that 0.1 + 0.2 is 0.3


def check_condition(text: str, parameters: Sequence[Parameter]) -> None:
    """Refuses a text that is not a condition on these parameters."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"a condition has over {MAX_LENGTH} characters. Split it into several.")
    try:
        kind = _kind(_parse(text), parameters)
    except InputError as error:
        raise InputError(f"in {text!r}, {error}") from None
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"{text!r} is not a condition. {GRAMMAR}") from None
    if kind is not bool:
        raise InputError(f"{text!r} is neither true nor false. Compare it with something.")


def broken(
    conditions: Sequence[str], parameters: Sequence[Parameter], setting: Mapping[str, Value]
) -> list[str]:
    """Returns the conditions that a setting does not meet.

    A comparison with an inactive parameter is unknown, and only a condition that is surely false
    is broken. So is one that cannot be worked out, as after a division by 0.
    """
    if not conditions:
        return []
    # A setting lacks an optional parameter that the arm leaves out.
    defaults = {one.name: one.default for one in parameters if one.is_active(setting)}
    return [text for text in conditions if not _holds(text, {**defaults, **setting})]


def _holds(text: str, setting: Mapping[str, Value]) -> bool:
    try:
        return _value(_parse(text), setting) is not False
    except (ArithmeticError, TypeError, ValueError):
        return False


@lru_cache(maxsize=1_000)
def _parse(text: str) -> ast.expr:
    return ast.parse(text.strip(), mode="eval").body


def _name(node: ast.expr) -> str | None:
    match node:
        case ast.Name(name):
            return name
        case ast.Attribute(ast.Name(function), argument):
            return f"{function}.{argument}"
    return None


def _kind(node: ast.expr, parameters: Sequence[Parameter]) -> type:
    """Returns bool, float or str for a part of a condition, or object if it may be any."""

    def need(kind: type, *parts: ast.expr) -> None:
        for part in parts:
            if _kind(part, parameters) not in (kind, object):
                wanted = {bool: "true or false", float: "a number", str: "a text"}[kind]
                raise InputError(f"{ast.unparse(part)} is not {wanted}. {GRAMMAR}")

    if name := _name(node):
        if name in TRUTHS:
            return bool
        parameter = find_parameter(parameters, name)
        kinds = set(map(_kind_of_value, parameter.choices or [parameter.default]))
        return kinds.pop() if len(kinds) == 1 else object
    match node:
        case ast.Constant(bool() | int() | float() | str() as value):
            return _kind_of_value(value)
        case ast.BoolOp(_, parts):
            need(bool, *parts)
            return bool
        case ast.UnaryOp(ast.Not(), part):
            need(bool, part)
            return bool
        case ast.UnaryOp(sign, part) if type(sign) in ARITHMETIC:
            need(float, part)
            return float
        case ast.BinOp(left, sign, right) if type(sign) in ARITHMETIC:
            need(float, left, right)
            return float
        case ast.Compare(left, signs, rights) if all(type(sign) in COMPARISONS for sign in signs):
            for relation, pair in zip(signs, pairwise([left, *rights]), strict=True):
                is_equality = isinstance(relation, ast.Eq | ast.NotEq)
                kind = _kind(pair[0], parameters) if is_equality else float
                if kind is not object:
                    need(kind, *pair)
                _check_choice(*pair, parameters)
                _check_choice(*pair[::-1], parameters)
            return bool
    raise InputError(f"{ast.unparse(node)} is not allowed. {GRAMMAR}")


def _kind_of_value(value: Value) -> type:
    return type(value) if isinstance(value, bool | str) else float


def _check_choice(named: ast.expr, other: ast.expr, parameters: Sequence[Parameter]) -> None:
    """Refuses a misspelt choice, which would make a comparison always true or always false."""
    _kind(other, parameters)
    name = _name(named)
    if name and isinstance(other, ast.Constant) and isinstance(other.value, str):
        find_parameter(parameters, name).accept(other.value)


def _value(node: ast.expr, setting: Mapping[str, Value]) -> Any:
    """Returns the value of a part that `_kind` has accepted, or None if it is unknown."""
    if name := _name(node):
        return TRUTHS.get(name, setting.get(name))
    match node:
        case ast.Constant(value):
            return value
        case ast.BoolOp(sign, parts):
            return _joined((_value(part, setting) for part in parts), isinstance(sign, ast.Or))
        case ast.UnaryOp(ast.Not(), part):
            truth = _value(part, setting)
            return None if truth is None else not truth
        case ast.UnaryOp(sign, part):
            return _calculated(sign, _value(part, setting))
        case ast.BinOp(left, sign, right):
            return _calculated(sign, _value(left, setting), _value(right, setting))
        case ast.Compare(left, signs, rights):
            pairs = pairwise(_value(part, setting) for part in (left, *rights))
            truths = (
                None if None in pair else COMPARISONS[type(sign)](*pair)
                for sign, pair in zip(signs, pairs, strict=True)
            )
            return _joined(truths, decisive=False)


def _calculated(sign: ast.AST, *operands: Any) -> float | None:
    """Returns the result in floating point, where no power can take long."""
    if None in operands:
        return None
    result = float(ARITHMETIC[type(sign)](*map(float, operands)))
    return float(f"{result:.{DIGITS}g}")


def _joined(truths: Iterable[bool | None], decisive: bool) -> bool | None:
    """Returns `or` of the truths if True is decisive, and `and` of them if False is."""
    result: bool | None = not decisive
    for truth in truths:
        if truth is None:
            result = None
        elif truth == decisive:
            return decisive
    return result
