"""Prints results to standard output, and all else to standard error."""

import json
import re
import shlex
import shutil
import sys
import textwrap
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    # Users' names must never be read as markup.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(text: str = "") -> None:
    """Prints a paragraph of results, wrapped to the terminal."""
    console().print(_CONTROL.sub("?", text))


def note(text: str) -> None:
    lines = _CONTROL.sub("?", text).split("\n")
    if sys.stderr.isatty():  # a log keeps whole lines, for grep
        width = shutil.get_terminal_size().columns
        wrapper = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False)
        lines = [wrapper.fill(line) for line in lines]
    print(*lines, sep="\n", file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False, default=str))


def print_table(
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    text_columns: Collection[int] = (0,),
    groups: Sequence[range] = (),
) -> None:
    """Prints a table, with text to the left. A group's columns are never split up."""
    from rich import box
    from rich.table import Table

    from pbap.cli.table_layout import fit

    cells = [[_CONTROL.sub("?", str(cell)) for cell in row] for row in rows]
    columns, out = list(zip(headers, *cells, strict=True)), console()
    for number, widths in enumerate(fit(columns, text_columns, groups, out.width)):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for place, width in widths.items():
            left = place in text_columns
            table.add_column(
                headers[place], justify="left" if left else "right", width=width, overflow="fold"
            )
        for row in cells:
            table.add_row(*(row[place] for place in widths))
        if number:
            out.print()
        out.print(table)


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("h", 3_600)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds / 60:.0f} min" if seconds >= 120 else f"{seconds:.0f} s"


def command_line(*words: str, storage: str | None = None) -> str:
    """Returns a command for the user to type next. Its storage is shown without a password."""
    from pbap.storage.location import locate

    return shlex.join(["pbap", *words, *(["--storage", str(locate(storage))] if storage else [])])
