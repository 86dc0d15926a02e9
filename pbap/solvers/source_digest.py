"""A digest of all the source that a piece of compiled code depends on."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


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
