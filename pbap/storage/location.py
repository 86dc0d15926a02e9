"""Where a storage is: an SQLite file or a PostgreSQL database."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from pbap.errors import InputError

DEFAULT_PATH = "pbap.db"

StoragePlace = str | os.PathLike[str] | None

_FORMS = "Give a path, sqlite:///PATH or postgresql://USER@HOST/DATABASE."


@dataclass(frozen=True, repr=False)
class Location:
    url: URL

    @property
    def path(self) -> Path | None:
        """The file of an SQLite storage."""
        return Path(self.url.database or "") if self.url.drivername == "sqlite" else None

    def __repr__(self) -> str:
        """Returns the location without its password."""
        if self.path:
            return str(self.path)
        query = {
            key: value for key, value in self.url.query.items() if "password" not in key.lower()
        }
        url = self.url
        shown = URL.create(
            "postgresql", url.username, None, url.host, url.port, url.database, query
        )
        return shown.render_as_string()

    def with_password(self) -> str:
        return str(self.path or self.url.render_as_string(hide_password=False))

    def scrub(self, text: str) -> str:
        secrets = [self.url.password]
        for key, values in self.url.normalized_query.items():
            secrets += values if "password" in key.lower() else []
        for secret in filter(None, secrets):
            text = text.replace(secret, "***")
        return text


def locate(storage: StoragePlace) -> Location:
    """Returns the storage's location. No message repeats a URL, which may hold a password."""
    text = os.fspath(storage) if storage is not None else _from_environment()
    if text is None:
        return _file(DEFAULT_PATH)
    if not re.search(r"(?i)://|^(postgres|sqlite)[\w+]*:|\bpassword\s*=|:[^/\\]\S*@", text):
        return _file(text)
    try:
        url = make_url(text.rstrip())
    except (ArgumentError, ValueError):
        raise InputError(f"the storage's URL is malformed. {_FORMS}") from None
    kind = url.get_backend_name()
    if kind == "sqlite" and not url.host:
        return _file(url.database or "")
    if kind not in ("postgres", "postgresql"):
        raise InputError(f"pbap cannot use this {kind} URL as a storage. {_FORMS}")
    if "@" in f"{url.host}{url.database}{list(url.query.items())}":
        raise InputError("the storage's URL has more than one '@'. In a password, write it as %40.")
    return Location(url.set(drivername="postgresql+psycopg"))


def _from_environment() -> str | None:
    """Returns $PBAP_STORAGE without the newline that a secret's file ends with."""
    return os.environ.get("PBAP_STORAGE", "").rstrip() or None


def _file(text: str) -> Location:
    if text.strip() in ("", ":memory:"):
        raise InputError(f"a storage must be a file or a database that lasts. {_FORMS}")
    return Location(URL.create("sqlite", database=os.path.expanduser(text)))
