"""The files that keep compiled code. A missing, damaged or stale one only costs a compilation."""

import getpass
import hashlib
import logging
import os
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir

COMPILING = "Compiling the solver for this machine. Later runs start sooner."
NO_CACHE = "Compiling the solver. To keep its code, set NUMBA_CACHE_DIR to a writable folder."
LONGEST_WAIT_SECONDS = 120  # for a kernel that another process is compiling

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_may_compile = ContextVar("may_compile", default=True)

logger = logging.getLogger(__name__)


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


@cache
def announce_compiling() -> None:
    """Says why the answer takes longer, once in a process."""
    logger.info(COMPILING if cache_root() else NO_CACHE)


@contextmanager
def turn_to_compile(key: str) -> Iterator[None]:
    """Waits while another process of this machine has its turn for the key.

    This only saves work. Two processes that start at the same moment may both get a turn.
    """
    announce_compiling()
    path = _path(key)
    if path is None:
        yield
        return
    mark, deadline = path.with_suffix(".compiling"), time.monotonic() + LONGEST_WAIT_SECONDS
    while _is_at_work(mark) and time.monotonic() < deadline:
        time.sleep(0.02)
    try:
        with suppress(OSError):
            mark.write_text(_running(os.getpid()))
        yield
    finally:
        with suppress(OSError):
            mark.unlink()


def _is_at_work(mark: Path) -> bool:
    """Returns whether the mark is that of another process, which is neither dead nor stopped."""
    try:
        written = mark.read_text()
        pid = int(written.partition(" ")[0])
        return pid != os.getpid() and written == _running(pid)
    except (OSError, ValueError):
        return False


def _running(pid: int) -> str:
    """Returns a name that no other process has, or nothing if this one does not run."""
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if process.status() not in (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE):
            return f"{pid} {process.create_time()}"
    return ""


def _path(key: str) -> Path | None:
    """Returns the key's own file. There is no index that two machines could both rewrite."""
    root = cache_root()
    return root / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.code" if root else None


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()
