"""Lays an instance out as tables, with a column for each declared field that it uses."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pbap.errors import InputError
from pbap.formats.reading.tables.names import MAX_NAME
from pbap.formats.reading.tables.sheet import as_cell
from pbap.formats.reading.tables.units import SECONDS
from pbap.problem.data import TABLES, values_of
from pbap.problem.declarations import QUAY_MARK, Declaration, Kind, declarations, walk
from pbap.problem.instance import Instance
from pbap.problem.tides import has_heights

if TYPE_CHECKING:
    from pandas import DataFrame

_LIST_SEPARATOR = ";"

# Programs may count on the order in which these have been written. Any other field follows them.
_FIRST_FIELDS = {
    "ships": (
        *("name", "arrival", "deadline", "length", "draught", "weight", "allowed_berths"),
        *("handling", "crane_hours", "due"),
    ),
    "berths": ("name", "length", "depth", "opens", "closes", "continuous", "changeover"),
}

_Columns = dict[str, list[Any]]  # cells by header


def check_tables_hold(instance: Instance) -> None:
    """Refuses an instance that would be read back from its tables as another."""
    for name in values_of(instance, Kind.NAME):
        text = str(name)
        if as_cell(text) != text or len(text) > MAX_NAME:
            raise InputError(
                f"a table cannot hold the name {text[:MAX_NAME]!r}. Give it 1 to {MAX_NAME} visible"
                " characters with no space at either end, and not only a dash."
            )
    try:
        instance.clock.moment(max(values_of(instance, Kind.MOMENT)))
    except OverflowError:
        raise InputError("a time is too late to be a date. Write a .json file.") from None
    for table in TABLES.values():
        for field, rows in walk(table.row, getattr(instance, table.name)):
            if field.column is None and field.is_given(rows):
                raise InputError(
                    f"a {table.noun} has {field.name}, which a table cannot hold. Write a .json"
                    " file."
                )
            if field.many and field.kind in (Kind.BERTH, Kind.TEXT):
                _check_lists(field, rows)


def _check_lists(field: Declaration, rows: Sequence[Any]) -> None:
    lists = [texts for texts in field.values(rows) if texts and len(texts) > 1]
    for text in (text for texts in lists for text in texts):
        if _LIST_SEPARATOR in text:
            raise InputError(
                f"'{text}' has a '{_LIST_SEPARATOR}', which separates the names in the column"
                f" {field.column}. Rename it, or write a .json file."
            )


def table_frame(instance: Instance, name: str) -> "DataFrame":
    """Returns one of the instance's tables."""
    from pandas import DataFrame

    table, rows = TABLES[name], getattr(instance, name)
    needed = _needed_columns(instance)
    # Which columns a table has shows its form, if none of them is required.
    in_full = not table.required and (not rows or any(f.required for f in table.fields.values()))
    columns: _Columns = {}
    for field_name in dict.fromkeys([*_FIRST_FIELDS.get(name, ()), *table.fields]):
        field = table.fields[field_name]
        always = field.required or in_full or f"{name}.{field.column}" in needed
        if field.column and (always or field.is_given(rows)):
            columns |= _columns(instance, field, field.values(rows))
    return DataFrame(columns, dtype=object)


def _needed_columns(instance: Instance) -> set[str]:
    """Returns each "table.column" that must be written even if it holds only its default."""
    needed = {"ships.weight"}  # beside waiting costs, a missing weight would be read as 0
    if instance.features:
        needed.add(QUAY_MARK)
    for table in TABLES.values():
        for field, rows in walk(table.row, getattr(instance, table.name)):
            if field.beside and field.is_given(rows):
                needed.add(field.beside)
    if instance.tides and not has_heights(instance.tides):
        needed.add("ships.tidal")  # without which the table does not count
    return needed


def _columns(instance: Instance, field: Declaration, values: list[Any]) -> _Columns:
    """Returns a field's column. A record adds its own, and a number for each berth has one each."""
    unit = _unit(instance, field)
    if field.kind is Kind.DURATION and any(isinstance(value, tuple | list) for value in values):
        return {
            f"{field.column} {berth.name}{unit}": [
                value[place] if isinstance(value, tuple | list) else value for value in values
            ]
            for place, berth in enumerate(instance.berths)
        }
    columns = {f"{field.column}{unit}": [_cell(instance, field, value) for value in values]}
    if field.record:
        for part in declarations(field.record).values():
            if part.is_given(filter(None, values)):
                parts = [getattr(value, part.name) if value else None for value in values]
                columns |= _columns(instance, part, parts)
    return columns


def _unit(instance: Instance, field: Declaration) -> str:
    """Returns the end of a header, such as ` (hours)`."""
    clock = instance.clock
    is_time = field.kind is Kind.DURATION or (field.kind is Kind.MOMENT and not clock.origin)
    return f" ({clock.unit})" if is_time and clock.unit in SECONDS.keys() - {field.unit} else ""


def _cell(instance: Instance, field: Declaration, value: Any) -> Any:
    if field.kind is Kind.FLAG:
        return "yes" if value else "no"
    if value is None or (field.kind in (Kind.MOMENT, Kind.DURATION) and value == field.default):
        return None
    if field.kind is Kind.RECORD:
        return "yes"
    if field.kind is Kind.MOMENT:
        return instance.clock.moment(value)
    if isinstance(value, tuple | list):
        return f"{_LIST_SEPARATOR} ".join(value)
    return value
