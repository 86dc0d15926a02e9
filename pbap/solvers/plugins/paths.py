"""Names of files in any locale. A study file is UTF-8, but the system takes bytes."""

import os
from pathlib import Path


def system_name(text: str) -> str:
    """Returns the text as the system can take it: as UTF-8 if the locale lacks its letters."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return _as_utf8(text)
    return text


def name_on_disk(text: str, folder: Path) -> str:
    """Returns the spelling under which the file exists, which may be UTF-8 in any locale."""
    if not os.path.lexists(folder / text) and os.path.lexists(folder / _as_utf8(text)):
        return _as_utf8(text)
    return text


def users_path(text: str, folder: Path) -> Path:
    """Returns the path that a user means by the text, from the folder."""
    return folder / name_on_disk(os.path.expanduser(text), folder)


def spellings(text: str) -> list[str]:
    """Returns each way in which the text may be spelled on disk."""
    return list(dict.fromkeys([system_name(text), _as_utf8(text)]))


def _as_utf8(text: str) -> str:
    return os.fsdecode(text.encode(errors="surrogateescape"))
