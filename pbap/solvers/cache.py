"""The files that keep compiled code. A missing, damaged or stale one only costs a compilation."""

import getpass
import hashlib
import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_may_compile = ContextVar("may_compile", default=True)


class _NotCached(Exception):
    pass


@contextmanager
def until_compiling() -> Iterator[None]:
    """Leaves the block as soon as it needs code that is not in the cache."""
    token = _may_compile.set(False)
    try:
        with suppress(_NotCached):
            yield
    finally:
        _may_compile.reset(token)


def cache_folders() -> Iterator[Path]:
    """Yields the user's own writable cache folders, the preferred one first, and creates each."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    for folder in _candidates(user):
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so another user's folder will not do.
            is_own = isinstance(user, str) or folder.stat().st_uid == user
            if is_own and os.access(folder, os.W_OK):
                yield folder.absolute()


def _candidates(user: int | str) -> Iterator[Path]:
    yield Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("pbap")) / "kernels"
    with suppress(OSError):  # every temporary folder is full or read-only
        yield Path(tempfile.gettempdir()) / f"pbap-kernels-{user}"


@cache
def cache_root() -> Path | None:
    """Returns the folder for compiled code, or None if there is none to write to."""
    return next(cache_folders(), None)


def read_entry(key: str) -> bytes | None:
    """Returns what was written under the key, or None if it is missing or damaged."""
    path = _path(key)
    try:
        stored = path.read_bytes() if path else b""
    except OSError:
        stored = b""
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    if checksum == _checksum(key, content):
        return content
    if not _may_compile.get():
        raise _NotCached
    return None


def write_entry(key: str, content: bytes) -> None:
    """Writes all or nothing. A full or read-only disk is no error."""
    if path := _path(key):
        partial = path.with_suffix(f".{uuid.uuid4().hex}.partial")
        with suppress(OSError):
            try:
                path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                partial.write_bytes(_checksum(key, content) + content)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)


def _path(key: str) -> Path | None:
    """Returns the key's own file. There is no index that two machines could both rewrite."""
    root = cache_root()
    return root / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.code" if root else None


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()
