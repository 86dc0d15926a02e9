"""Writes the tables of docs/reference/columns.md from the declarations. Run it after an edit."""

from collections.abc import Iterator
from pathlib import Path

from pbap.problem.data import TABLES
from pbap.problem.declarations import NUMBER_KINDS, Declaration, Kind, declarations
from pbap.problem.limits import MAX_NUMBER

PAGE = Path(__file__).parent / "reference" / "columns.md"
MARK = "<!-- Run docs/columns.py to write the rest from pbap/problem. -->"

_HEADERS_SHOWN = 8
_TITLES = ("Column", "Value", "Default", "Meaning", "Also known as", "Counts only beside")


def current_page() -> str:
    """Returns the page's own introduction, and then a section for each table."""
    parts = [PAGE.read_text("utf-8").partition(MARK)[0] + MARK]
    for name, table in TABLES.items():
        parts.append(f"## {name.capitalize()}")
        parts.append(f"{table.description} There may be up to {table.limit:,}.")
        parts += _tables(table.row)
    return "\n\n".join(parts) + "\n"


def _tables(row: type) -> Iterator[str]:
    """Yields the table of a row's columns, and that of each record in it."""
    fields = declarations(row).values()
    lines = [_TITLES, *map(_cells, fields)]
    filled = [column for column in zip(*lines, strict=True) if any(column[1:])]
    header, *rows = (f"| {' | '.join(cells)} |" for cells in zip(*filled, strict=True))
    yield "\n".join([header, "|---" * len(filled) + "|", *rows])
    for field in fields:
        if field.record:
            yield (
                f"These columns count only in the rows where `{field.column}` is yes. In JSON and"
                f" Python, they are the fields of `{field.name}`, a `{field.record.__name__}`."
            )
            yield from _tables(field.record)


def _cells(field: Declaration) -> tuple[str, ...]:
    name = f"`{field.column}`" if field.column else f"`{field.name}` (JSON and Python only)"
    headers = [header for group in field.headers for header in group.split(", ")]
    others = [header for header in headers if header != field.column]
    if len(others) > _HEADERS_SHOWN:
        others[_HEADERS_SHOWN:] = ["…"]
    return (
        f"**{name}**" if field.required else name,
        _value(field),
        _default(field),
        field.description,
        ", ".join(others),
        f"`{field.beside}`" if field.beside else "",
    )


def _value(field: Declaration) -> str:
    if field.choices:
        return ", ".join(f"`{choice}`" for choice in field.choices)
    text: str = (Kind.FLAG if field.record else field.kind).value
    if field.kind in NUMBER_KINDS and field.high < MAX_NUMBER:
        text += f", {field.low:g} to {field.high:g}"
    elif field.low < 0:
        text += ", also below 0"
    return f"{text}, or several" if field.many else text


def _default(field: Declaration) -> str:
    if field.required:
        return ""
    if field.kind in (Kind.FLAG, Kind.RECORD):
        return "yes" if field.default else "no"
    if field.default is None:
        return "none"
    return f"{field.default:g}" if field.kind in NUMBER_KINDS else str(field.default)


if __name__ == "__main__":
    PAGE.write_text(current_page(), "utf-8")
