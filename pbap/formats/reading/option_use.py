"""Notes which reading options took effect, so that none is dropped without a word."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields

from pbap.formats.reading.options import ReadOptions
from pbap.spelling import option

log = logging.getLogger(__name__)

_PRECAUTIONS = ("skip_bad_rows", "block_left_out")  # it is good news if these do nothing

_used: ContextVar[set[str] | None] = ContextVar("used_options", default=None)


def mark_used(*names: str) -> None:
    """Notes options as used. Each name is a field of `ReadOptions`, or `columns.NAME`."""
    used = _used.get()
    if used is not None:
        used.update(names)


def was_used(name: str) -> bool:
    return name in (_used.get() or ())


@contextmanager
def reporting_unused(options: ReadOptions | None) -> Iterator[None]:
    """Ends with a notice of the options that nothing in the block used.

    An instance and a plan share their options, so only the outermost block reports.
    """
    if options is None or _used.get() is not None:
        yield
        return
    used: set[str] = set()
    token = _used.set(used)
    try:
        yield
    finally:
        _used.reset(token)
    unused = [text for name, text in _given(options).items() if name not in used]
    if unused:
        log.warning("not used, since nothing in the input needs it: %s.", ", ".join(unused))


def _given(options: ReadOptions) -> dict[str, str]:
    """Returns the options that were given, as the user wrote them."""
    given = {
        f"columns.{name}": option("columns", {name: header})
        for name, header in options.columns.items()
        if header
    }
    for field in fields(options):
        value = getattr(options, field.name)
        if field.name not in ("columns", *_PRECAUTIONS, "read_as") and value not in (None, []):
            given[field.name] = option(field.name, value)
    return given
