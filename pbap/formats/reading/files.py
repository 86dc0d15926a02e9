"""Reads a file's bytes within the limits, and decodes them."""

import codecs
import logging
import re
from pathlib import Path

from pbap.errors import InputError
from pbap.formats.reading.option_use import mark_used

log = logging.getLogger(__name__)

MAX_FILE_BYTES = 30_000_000
KINDS = "Give a benchmark file, a JSON instance, a CSV file or an xlsx workbook."

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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
    """The text, with every line ended by a line feed alone."""
    for start, kind in _OTHER_KINDS.items():
        if data.startswith(start):
            raise InputError(f"{path}: this is {kind}")
    for candidate in _encodings(data, encoding):
        try:
            text = data.decode(candidate)
        except UnicodeError:
            continue
        text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
        if len(_CONTROL.findall(text[:5000])) > len(text[:5000]) / 40:
            break
        if not text.strip():
            raise InputError(f"{path}: the file is empty. Save it again with its data.")
        if candidate == "cp1252" and not encoding:
            log.warning("%s: read as Windows-1252. If names look wrong, give --encoding.", path)
        return text
    raise InputError(
        f"{path}: it is no text in {encoding or 'Unicode or Windows-1252'}. {KINDS}"
        " Name another encoding with --encoding."
    )


def _encodings(data: bytes, given: str | None) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            if given and codecs.lookup(given).name[:5] == encoding[:5]:
                mark_used("encoding")
            return [encoding]
    if given:
        mark_used("encoding")
        return [given]
    # UTF-16 without a mark shows in the zero byte beside every digit and separator.
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) // 8:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", "cp1252"]
