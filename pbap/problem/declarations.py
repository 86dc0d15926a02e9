"""What a field or a table of an instance says about itself.

The digest, validation, JSON, the tables' columns, the solvers' arrays and the manual are derived
from these declarations. docs/extending.md shows how to add one.
"""

from collections.abc import Iterable, Iterator
from dataclasses import MISSING, fields
from enum import Enum
from functools import cache
from inspect import cleandoc
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from pbap.errors import suggest
from pbap.problem.limits import MAX_CRANES, MAX_NUMBER

Row = TypeVar("Row", bound=type)


class Kind(Enum):
    """What a value is, and so its unit. Times are in the unit of the instance's clock."""

    NAME = "name"  # of the row itself
    BERTH = "berth's name"
    TEXT = "text"
    FLAG = "yes or no"
    COUNT = "whole number"
    NUMBER = "number"
    MOMENT = "date or time"
    DURATION = "duration"
    DISTANCE = "metres"
    COST = "cost"
    COST_PER_TIME = "cost per unit of time"
    COST_PER_DISTANCE = "cost per metre"
    RECORD = "record"  # a dataclass with declared fields of its own


COST_KINDS = (Kind.COST, Kind.COST_PER_TIME, Kind.COST_PER_DISTANCE)
NUMBER_KINDS = (Kind.COUNT, Kind.NUMBER, Kind.MOMENT, Kind.DURATION, Kind.DISTANCE, *COST_KINDS)

# Tables had columns such as `cranes` and `due` before pbap could use them, and keep their results.
QUAY_MARK = "berths.continuous"


class Declaration(NamedTuple):
    """One field of a ship, a berth or another row."""

    kind: Kind
    description: str  # for the manual and the class's docstring
    name: str = ""  # `declarations` takes these two from the dataclass
    default: Any = MISSING

    # Its values.
    low: float = 0.0
    high: float = MAX_NUMBER
    choices: tuple[str, ...] = ()  # the only texts that it may be
    many: bool = False  # whether it may be a tuple of values
    record: type | None = None  # the dataclass of a `Kind.RECORD`
    label: str = ""  # what a message calls one value, if not by the field's name

    # Its column in a table.
    column: str | None = ""  # if not the field's name; None if no table can hold it
    headers: tuple[str, ...] = ()  # groups of other names, each joined by commas, the best first
    beside: str = ""  # it counts only where this "table.column" or "table" is given too
    unit: str = ""  # the unit that the column's name implies

    # What it means to a solver.
    feature: str = ""  # that an instance has once a row uses the field
    off: Any = MISSING  # the value that has no effect, if that is not the default
    needs: str = ""  # it has no effect in a row where this other field is None
    absent: float = 0.0  # what stands for None in the solvers' arrays

    @property
    def required(self) -> bool:
        return self.default is MISSING

    def values(self, rows: Iterable[Any]) -> list[Any]:
        """Returns its value in each row."""
        return list(map(attrgetter(self.name), rows))

    def single_values(self, rows: Iterable[Any]) -> list[Any]:
        """Returns its values in all rows, with each tuple spread out and without None."""
        values = self.values(rows)
        if self.many:
            tuples = (value if isinstance(value, tuple | list) else (value,) for value in values)
            values = list(chain.from_iterable(tuples))
        return [value for value in values if value is not None]

    def fault(self, values: Iterable[Any]) -> str | None:
        """Returns the first of these single values that it does not allow, with the remedy."""
        label = self.label or self.name
        if self.kind in NUMBER_KINDS:
            low, high, whole = self.low, self.high, self.kind is Kind.COUNT
            for value in values:
                if not low <= value <= high or (whole and not hasattr(value, "__index__")):
                    number = "a whole number" if whole else "a number"
                    return f"has {label} {value}. Give {number} from {low:g} to {high:g}."
        elif self.choices:
            for value in values:
                if value not in self.choices:
                    return f"has {label} '{value}'. {suggest(str(value), self.choices)}"
        return None

    def is_given(self, rows: Iterable[Any]) -> bool:
        """Returns whether it differs from its default in any row."""
        values = self.values(rows)
        return values.count(self.default) < len(values)

    def has_effect(self, rows: Iterable[Any]) -> bool:
        """Returns whether it switches its feature on in any row."""
        if self.needs:
            rows = [row for row in rows if getattr(row, self.needs) is not None]
        without_effect = (None, self.default if self.off is MISSING else self.off)
        return any(value not in without_effect for value in self.values(rows))


class TableDeclaration(NamedTuple):
    """One table of an instance."""

    row: type
    description: str
    noun: str  # for one row
    limit: int  # of rows
    titles: tuple[str, ...] = ()  # of a sheet that holds it, besides its name
    feature: str = ""  # that an instance has once the table has a row
    name: str = ""  # `table_declarations` takes these two from the dataclass
    required: bool = False

    @property
    def fields(self) -> dict[str, Declaration]:
        return declarations(self.row)


def declare(kind: Kind, description: str, **options: Any) -> dict[str, Declaration]:
    """Returns the `metadata` of a row's field. The options are those of `Declaration`."""
    if kind is Kind.COUNT:
        options.setdefault("high", MAX_CRANES)
    return {"field": Declaration(kind, description, **options)}


def declare_table(row: type, description: str, **options: Any) -> dict[str, TableDeclaration]:
    """Returns the `metadata` of an instance's table. The options are `TableDeclaration`'s."""
    return {"table": TableDeclaration(row, description, **options)}


@cache
def declarations(row: type) -> dict[str, Declaration]:
    """Returns the declarations of a dataclass's fields, by name."""
    found = {}
    for field in fields(row):
        if "field" not in field.metadata:
            raise TypeError(f"{row.__name__}.{field.name} needs metadata=declare(...)")
        given = field.metadata["field"]
        column = field.name if given.column == "" else given.column
        found[field.name] = given._replace(name=field.name, default=field.default, column=column)
    return found


def table_declarations(owner: type) -> dict[str, TableDeclaration]:
    """Returns the declarations of those fields of a dataclass that are tables, by name."""
    return {
        field.name: field.metadata["table"]._replace(
            name=field.name, required=field.default is MISSING
        )
        for field in fields(owner)
        if "table" in field.metadata
    }


def walk(row: type, rows: Iterable[Any]) -> Iterator[tuple[Declaration, list[Any]]]:
    """Yields each field with the rows that have it, and likewise the fields of their records."""
    rows = list(rows)
    for field in declarations(row).values():
        yield field, rows
        if field.record:
            yield from walk(field.record, filter(None, field.values(rows)))


def documented(row: Row) -> Row:
    """Adds the fields' descriptions to a dataclass's docstring, before its example."""
    lines = [f"    {name}: {field.description}" for name, field in declarations(row).items()]
    before, _, example = cleandoc(row.__doc__ or "").partition("Example:")
    row.__doc__ = "\n".join([f"{before}Args:", *lines, "", f"Example:{example}"])
    return row
