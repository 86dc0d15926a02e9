"""The keys of a study file, and messages for values that they cannot take."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from pbap.errors import InputError, suggest
from pbap.problem.instance import Formulation
from pbap.spelling import command
from pbap.study.definition.spec import (
    MAX_ARMS,
    MAX_METRICS,
    MAX_RUNS,
    MAX_RUNS_PER_TRIAL,
    MAX_TRIALS,
    Objective,
)

DEFAULT_TRIALS = 60
MAX_STARTS, MAX_CONDITIONS = 1_000, 100
MAX_NAME_LENGTH = 200


def check_name(name: str) -> str:
    if not name.strip() or len(name) > MAX_NAME_LENGTH or not name.isprintable():
        raise InputError(
            f"{name!r} cannot be a name. Give 1 to {MAX_NAME_LENGTH} printable characters."
        )
    return name


Seeds = Annotated[int, Field(ge=1, le=MAX_RUNS_PER_TRIAL)]
Sources = Annotated[list[Any], Field(min_length=1)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class BudgetKeys(Table):
    evaluations: int | float | None = None
    generations: int | float | None = None
    seconds: int | float | None = None


class ArmKeys(BudgetKeys):
    """The keys that every arm has. Any other key is a parameter of its algorithm."""

    algorithm: str | None = None
    formulation: Formulation = "constrained"


class SearchKeys(Table):
    """Further keys of an arm, unless its algorithm has a parameter of that name."""

    per_ship: bool | None = None
    start: Annotated[list[Any], Field(max_length=MAX_STARTS)] = []
    require: Annotated[list[str], Field(max_length=MAX_CONDITIONS)] = []


class RangeKeys(Table):
    low: int | float
    high: int | float
    step: Annotated[int | float, Field(gt=0)] | None = None
    log: bool = False


class HeldOutKeys(Table):
    instances: Sources
    seeds: Seeds | None = None


class StudyKeys(BudgetKeys):
    name: Annotated[str, AfterValidator(check_name)]
    instances: Sources
    seeds: Seeds = 10
    per_ship: bool = False
    sampler: str = "grid"
    max_runs: Annotated[int, Field(ge=1, le=MAX_RUNS)] | None = None
    trials: Annotated[int, Field(ge=1, le=MAX_TRIALS)] | None = None
    objective: Annotated[list[Objective], Field(min_length=1, max_length=2)] = ["service_time"]
    seed: Annotated[int, Field(ge=0, le=2**32 - 1)] = 0
    racing: bool = False
    window: Annotated[int, Field(ge=1, le=MAX_TRIALS)] = 8
    run_time_limit: Annotated[float, Field(gt=0, le=10**7)] | None = None
    arms: Annotated[dict[str, dict[str, Any]], Field(min_length=1, max_length=MAX_ARMS)]
    test: dict[str, Any] | None = None
    vary: dict[str, Any] = {}
    delays: dict[str, Any] | None = None
    metrics: Annotated[list[str], Field(max_length=MAX_METRICS)] = []
    reference: Annotated[str, Field(min_length=1)] | None = None


Keys = TypeVar("Keys", bound=BaseModel)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Puts the place in front of the message of any bad input inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def parse(model: type[Keys], table: Mapping[str, Any]) -> Keys:
    """Returns the table as the model, or raises an error that names the first bad key."""
    for key in table:
        if key not in model.model_fields:
            raise InputError(f"unknown key '{key}'. {suggest(str(key), model.model_fields)}")
    # One text needs no brackets.
    listed = ("instances", "objective", "metrics", "start", "require")
    lists = {key: [table[key]] for key in listed if isinstance(table.get(key), str)}
    try:
        return model.model_validate({**table, **lists})
    except ValidationError as error:
        raise InputError(_explain(error)) from None


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    key = str(first["loc"][0]) if first["loc"] else ""
    if key in ("arms", "columns") and len(first["loc"]) > 1:
        key += f".{first['loc'][1]}"
    if first["type"] == "missing":
        return f"'{key}' is missing. Add it; `{command('new')}` prints a whole study file."
    if first["type"] == "value_error":
        return f"{key}: {first['ctx']['error']}".removeprefix(": ")
    in_words = {
        "int_type": "a number" if len(first["loc"]) > 1 else "a whole number",
        "float_type": "a number",
        "string_type": "a text in quotes",
        "bool_type": "true or false",
        "list_type": "a list in [brackets]",
        "dict_type": "a table",
        "too_short": "at least one item",
        "too_long": f"at most {first.get('ctx', {}).get('max_length')} items",
        "less_than_equal": f"at most {first.get('ctx', {}).get('le', 0):,}, which is the limit",
        "greater_than_equal": f"{first.get('ctx', {}).get('ge')} or more",
    }
    wanted = in_words.get(first["type"], first["msg"].removeprefix("Input should be "))
    shown = repr(first["input"])
    return f"{key} cannot be {shown if len(shown) < 60 else shown[:57] + '...'}. Give {wanted}."
