"""Tables as CSV, JSON, Markdown and LaTeX, in which users' text stays text."""

from __future__ import annotations

import io
import json
import math
import re
from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet runs such text as a formula. Counting apostrophes in makes the escape reversible.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_MARKDOWN = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{character: f"{{{character}}}" for character in "[]*"},  # else arguments of a row's \\
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "×": r"$\times$",
        "−": "$-$",
        "±": r"$\pm$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
    }
)


def escape_formula(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_delimited(frame: pd.DataFrame, file: TextIO, separator: str = ",") -> None:
    safe = frame.copy(deep=False)
    for index, dtype in enumerate(frame.dtypes):
        if dtype.kind in "OU":
            safe.isetitem(index, _escaped(frame.iloc[:, index]))
    safe.columns = [escape_formula(str(header)) for header in frame.columns]
    safe.to_csv(file, sep=separator, index=False, lineterminator="\n")


def _escaped(column: pd.Series) -> pd.Series:
    from pandas import Series  # slow, and reading a file needs none of it

    values = column.tolist()
    texts = {value for value in values if isinstance(value, str)}
    # A bare carriage return would end the row, since only a line feed gets its cell quoted.
    safe = {text: re.sub(r"\r\n?", "\n", str(escape_formula(text))) for text in texts}
    if all(text == escaped for text, escaped in safe.items()):
        return column
    cells = [safe[value] if isinstance(value, str) else value for value in values]
    return Series(cells, index=column.index, dtype=object)


def as_csv(frame: pd.DataFrame) -> str:
    text = io.StringIO()
    write_delimited(frame, text)
    return text.getvalue()


def plain_rows(frame: pd.DataFrame) -> list[list[object]]:
    """Returns the rows as Python's own values, with None for a missing one."""
    rows: list[list[object]] = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return rows


def as_records(frame: pd.DataFrame) -> list[dict[str, object]]:
    """Rows that JSON can hold: dates in ISO 8601, and null for what is not finite."""

    def plain(value: object) -> object:
        if isinstance(value, date):
            return value.isoformat()
        return None if isinstance(value, float) and not math.isfinite(value) else value

    headers = [str(header) for header in frame.columns]
    return [dict(zip(headers, map(plain, row), strict=True)) for row in plain_rows(frame)]


def as_json(frame: pd.DataFrame) -> str:
    rows = (json.dumps(row, ensure_ascii=False, default=str) for row in as_records(frame))
    return "[\n" + ",\n".join(rows) + "\n]\n"


def as_markdown(frame: pd.DataFrame) -> str:
    def escape(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return _MARKDOWN.sub(r"\\\g<0>", text)

    header, *rows = _cells(frame, escape)
    rule = ["---:" if dtype.kind in "iuf" else "---" for dtype in frame.dtypes]
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))


def as_latex(frame: pd.DataFrame) -> str:
    cells = _cells(frame, lambda text: text.translate(_LATEX))
    header, *rows = (" & ".join(row) + r" \\" for row in cells)
    columns = "".join("r" if dtype.kind in "iuf" else "l" for dtype in frame.dtypes)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _cells(frame: pd.DataFrame, escape: Callable[[str], str]) -> list[list[str]]:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.10g}"
        return "" if value is None else escape(" ".join(str(value).split()))

    return [[cell(value) for value in row] for row in (list(frame.columns), *plain_rows(frame))]
