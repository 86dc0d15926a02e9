"""The options of comparing, which `compare`, `report` and `plot` all take."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import ParamSpec, TypedDict, TypeVar

from pbap.analysis.pairs import Unit
from pbap.analysis.published import Values
from pbap.storage.location import StoragePlace

PathLike = str | os.PathLike[str]
ValueSource = PathLike | Values

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class CompareOptions(TypedDict, total=False):
    """`pbap.compare` describes each. None is the same as leaving it out."""

    storage: StoragePlace
    pair_by: Unit | None
    arms: str | Sequence[str] | None
    instances: str | Sequence[str] | None
    control: str | None
    best_known: ValueSource | None
    published: Mapping[str, ValueSource] | None
    metric: str | None
    by: str | Sequence[str] | None
    at: int | str | Sequence[int] | None
    reference: ValueSource | None


def takes_compare_options(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Lists the options in the signature in place of `**options`, and refuses other keywords."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    options = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in CompareOptions.__annotations__.items()
    ]
    signature = signature.replace(parameters=[*own, *options])

    @wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        signature.bind(*arguments, **keywords)
        return function(*arguments, **keywords)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return checked
