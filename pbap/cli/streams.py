"""Standard streams that survive a closed pipe or terminal, and report a failed write in words."""

import io
import os
import select
import sys
from typing import Any, TextIO

from pbap.errors import PbapError


class _Output(io.FileIO):
    """Discards all that follows a failed write, so that the command keeps its own exit status."""

    def __init__(self, descriptor: int, essential: bool) -> None:
        super().__init__(descriptor, "w", closefd=False)
        # What a closed terminal no longer shows is missed by nobody.
        self._essential = essential and not self.isatty()
        self._failed = False

    def write(self, data: Any, /) -> int:
        if self._failed:
            return len(data)
        try:
            return self._write_or_wait(data)
        except OSError as error:
            self._failed = True
            # After a broken pipe the reader has what it wanted, as with `| head`.
            if not self._essential or isinstance(error, ConnectionError):
                return len(data)
            from pbap.formats.writing.output import remedy

            raise PbapError(
                f"standard output cannot be written ({error.strerror}), so it is"
                f" incomplete. {remedy(error)}"
            ) from None

    def _write_or_wait(self, data: Any) -> int:
        """Waits for room also where another program has set the stream not to block."""
        while True:
            written: int | None = super().write(data)
            if written is not None:
                return written
            select.select([], [self], [])


def guard_streams() -> None:
    """Replaces standard output and error by streams whose loss does no harm."""
    if sys.stdin is None:  # closed streams get their own numbers back, in order
        os.open(os.devnull, os.O_RDONLY)
    sys.stdout = _guarded(sys.stdout, essential=True)
    sys.stderr = _guarded(sys.stderr, essential=False)  # a lost log must not end a study


def _guarded(stream: TextIO | None, essential: bool) -> TextIO:
    errors = "backslashreplace"  # a ship's name must not fail in an ASCII locale
    if stream is None:  # the shell has closed it, so every write must fail
        descriptor, encoding, by_line = os.open(os.devnull, os.O_RDONLY), "utf-8", False
    elif not isinstance(stream, io.TextIOWrapper):
        return stream
    elif not isinstance(getattr(stream.buffer, "raw", stream.buffer), io.FileIO):
        stream.reconfigure(errors=errors)
        return stream
    else:
        descriptor, encoding = stream.fileno(), stream.encoding
        by_line = stream.line_buffering or stream.write_through
    raw = _Output(descriptor, essential)
    return io.TextIOWrapper(io.BufferedWriter(raw), encoding, errors, line_buffering=by_line)
