"""Writes tables and text. A file is replaced whole or not at all."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pbap.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

TABLE_EXTENSIONS = (".csv", ".tsv", ".xlsx", ".json", ".md", ".tex")
MAX_SHEET_ROWS = 1_048_575  # below the header


def check_writable(path: Path, extensions: Collection[str] = ()) -> None:
    """Refuses a path before any work is done for it. No extensions means any."""
    try:
        problem = _obstacle(path, extensions)
    except OSError as error:
        problem = f"it cannot be written ({error.strerror}). Choose another path."
    if problem:
        raise InputError(f"{path}: {problem}")


def _obstacle(path: Path, extensions: Collection[str]) -> str | None:
    if path.is_dir():
        return "this is a folder. Name a file."
    if extensions and path.suffix.lower() not in extensions and not _is_stream(path):
        return f"cannot write this kind of file. End the name with {', '.join(extensions)}."
    if path.exists() and not os.access(path, os.W_OK):
        return "the file is read-only. Choose another path."
    if _is_stream(path):
        return None
    folder = Path(os.path.realpath(path)).parent
    if not folder.is_dir():
        return "its folder does not exist. Create it, or choose another path."
    if not os.access(folder, os.W_OK | os.X_OK):
        return "its folder is read-only. Choose another path."
    return None


def _is_stream(path: Path) -> bool:
    """Returns whether it is a pipe or a device, which is written into and never replaced."""
    return str(path) in ("/dev/stdout", "/dev/stderr") or (path.exists() and not path.is_file())


def write_text(path: Path, text: str) -> None:
    write_file(path, lambda target: target.write_bytes(text.encode("utf-8", "replace")))


def write_file(path: Path, write: Callable[[Path], object]) -> None:
    """Has `write` fill a draft beside the file, which then takes the file's place."""
    check_writable(path)
    try:
        if _is_stream(path):
            write(path)
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".pbap-{secrets.token_hex(6)}.tmp")
        try:
            write(draft)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        pass  # the reader has what it wanted, as with `| head`
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be written ({error.strerror}). {remedy(error)}"
        ) from None


def remedy(error: OSError) -> str:
    """Returns what to do about a write that failed."""
    match error.errno:
        case errno.ENOSPC | errno.EDQUOT:
            return "Make room on the disk, or write to another one."
        case errno.EFBIG:
            return "Raise the limit on file size (ulimit -f), or write to another disk."
        case errno.EIO:
            return "Check the disk, or write to another one."
        case errno.EACCES | errno.EPERM | errno.EBUSY:
            return "Close it if it is open elsewhere, or choose another path."
    return "Choose another path."


def write_workbook(sheets: Mapping[str, "DataFrame"], path: Path) -> None:
    from pbap.formats.writing.workbook import as_workbook

    for frame in sheets.values():
        if len(frame) > MAX_SHEET_ROWS:
            raise InputError(
                f"{path}: a sheet holds {MAX_SHEET_ROWS:,} rows, and the table has"
                f" {len(frame):,}. Write a .csv file instead."
            )
    write_file(path, lambda target: target.write_bytes(as_workbook(sheets)))


def write_table(frame: "DataFrame", path: Path | None) -> None:
    """Writes by the path's extension, or CSV to standard output. The index is left out."""
    from pbap.formats import cell_text as rendering

    if path is None:
        rendering.write_delimited(frame, sys.stdout)
        return
    check_writable(path, TABLE_EXTENSIONS)
    match path.suffix.lower():
        case ".xlsx":
            write_workbook({"table": frame}, path)
        case ".json":
            write_text(path, rendering.as_json(frame))
        case ".md":
            write_text(path, render_table(frame, "markdown"))
        case ".tex":
            write_text(path, render_table(frame, "latex"))
        case extension:
            separator = "\t" if extension == ".tsv" else ","

            def write(target: Path) -> None:
                with target.open("w", encoding="utf-8", errors="replace", newline="") as file:
                    rendering.write_delimited(frame, file, separator)

            write_file(path, write)


def render_table(frame: "DataFrame", format: Literal["csv", "markdown", "latex"]) -> str:
    """Returns the table as text. LaTeX needs the booktabs package."""
    from pbap.formats import cell_text as rendering

    renderers = {
        "csv": rendering.as_csv,
        "markdown": rendering.as_markdown,
        "latex": rendering.as_latex,
    }
    if format not in renderers:
        raise InputError(f"'{format}' is not a table format. Use csv, markdown or latex.")
    return renderers[format](frame)
