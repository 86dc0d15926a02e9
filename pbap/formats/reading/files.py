"""Reads a file's bytes within the limits, and decodes them."""

import logging
import re
from pathlib import Path
from typing import TYPE_CHECKING

from pbap.errors import InputError
from pbap.formats.reading.option_use import mark_used
from pbap.spelling import option

if TYPE_CHECKING:
    from charset_normalizer import CharsetMatch

log = logging.getLogger(__name__)

MAX_FILE_BYTES = 30_000_000
KINDS = "Give a benchmark file, a JSON instance, a CSV file or an xlsx workbook."

# Without this list, Windows-1252 is taken for other code pages.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_OTHER_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old Excel file, or one with a password. Save it as plain xlsx.",
    b"%PDF-": f"a PDF file. {KINDS}",
    b"\x1f\x8b": "a packed file. Unpack it first.",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1b]")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: it is larger than the limit of {MAX_FILE_BYTES // 10**6} MB."
            " Remove the rows and columns that are not needed."
        )
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def decode(data: bytes, path: Path, encoding: str | None) -> str:
    """Returns the text, with every line ended by a line feed alone."""
    from charset_normalizer import from_bytes

    for start, kind in _OTHER_KINDS.items():
        if data.startswith(start):
            raise InputError(f"{path}: this is {kind}")
    # A table of signs and figures is no prose, so how odd a reading looks must rule none out.
    matches = from_bytes(data, cp_isolation=_ENCODINGS, preemptive_behaviour=False, threshold=9)
    found = min(matches, key=_rank, default=None)
    text = None if found is None else str(found)
    if encoding and not (found is not None and found.bom):  # a byte order mark cannot be wrong
        mark_used("encoding")
        try:
            text = data.decode(encoding)
        except UnicodeError:
            text = None
    if text is None or len(_CONTROL.findall(text[:5000].rstrip("\x1a"))) > len(text[:5000]) / 40:
        raise InputError(
            f"{path}: it is no text in {encoding or 'Unicode or Windows-1252'}. {KINDS}"
            f" Name another encoding with {option('encoding')}."
        )
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Save it again with its data.")
    if not encoding and found is not None and found.encoding == "cp1252" and not data.isascii():
        log.warning(
            "%s: read as Windows-1252. If names look wrong, give %s.", path, option("encoding")
        )
    return text


def _rank(match: "CharsetMatch") -> tuple[bool, bool, bool, int]:
    """Ranks the encodings that the bytes allow: text has lines, and hardly a zero character."""
    text = str(match)
    has_lines = "\n" in text or "\r" in text
    return (
        not match.bom,
        text[:500].count("\0") > len(text[:500]) / 10,
        not has_lines,
        _ENCODINGS.index(match.encoding),
    )
