"""The files that keep compiled code. A missing, damaged or stale one only costs a compilation."""

import ast
import getpass
import hashlib
import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir

_PACKAGE = Path(__file__).parents[1]
_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def cache_root() -> Path | None:
    """None if there is no folder to write to."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    for root in (
        Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("pbap")) / "kernels",
        Path(tempfile.gettempdir()) / f"pbap-kernels-{user}",
    ):
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        # The cache holds code, so another user's folder will not do.
        if os.access(root, os.W_OK) and (isinstance(user, str) or root.stat().st_uid == user):
            return root
    return None


def read_entry(key: str) -> bytes | None:
    """What was written under the key. None if there is nothing, or if it is damaged."""
    path = _path(key)
    try:
        stored = path.read_bytes() if path else b""
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if checksum == _checksum(key, content) else None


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
    """A file for each key, with no index that two machines could both be rewriting."""
    root = cache_root()
    return root / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.code" if root else None


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


@cache
def source_digest(source: Path) -> str:
    """A digest of the file and of every pbap module that it imports, directly or not."""
    digests: dict[Path, bytes] = {}
    waiting = [source]
    while waiting:
        file = waiting.pop()
        if file not in digests:
            digests[file], imported = _read_module(file)
            waiting += imported
    return hashlib.sha256(b"".join(digests.values())).hexdigest()


@cache
def _read_module(file: Path) -> tuple[bytes, list[Path]]:
    """The file's own digest, and the files that its imports name."""
    text = file.read_bytes()
    candidates = [
        candidate
        for module in _imported(ast.parse(text), file)
        for candidate in (module.with_suffix(".py"), module / "__init__.py")
    ]
    return hashlib.sha256(text).digest(), [path for path in candidates if path.is_file()]


def _imported(node: ast.AST, file: Path) -> Iterator[Path]:
    """Paths, without a suffix, of all that the statements import and that may be a module."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            top, *rest = alias.name.split(".")
            if top == _PACKAGE.name:
                yield from (_PACKAGE.joinpath(*rest[:depth]) for depth in range(len(rest) + 1))
    elif isinstance(node, ast.ImportFrom):
        parts = node.module.split(".") if node.module else []
        if node.level or parts[0] == _PACKAGE.name:
            module = (file.parents[node.level - 1] if node.level else _PACKAGE.parent).joinpath(
                *parts
            )
            yield from (module, *(module / alias.name for alias in node.names))
    else:
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imported(child, file)
