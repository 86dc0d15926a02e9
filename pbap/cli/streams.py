"""Standard output and error that survive a closed pipe, and report a failed write in words."""

import io
import os
import sys
from typing import Any, TextIO

from pbap.errors import PbapError


class _Output(io.FileIO):
    """After a failed write it discards the rest, so that the command keeps its own exit status."""

    essential = True
    _failed = False

    def write(self, data: Any, /) -> int:
        if not self._failed:
            try:
                return super().write(data)
            except OSError as error:
                self._failed = True
                # After a broken pipe the reader has what it wanted, as with `| head`.
                if self.essential and not isinstance(error, BrokenPipeError):
                    from pbap.formats.writing.output import remedy

                    raise PbapError(
                        f"standard output cannot be written ({error.strerror}), so it is"
                        f" incomplete. {remedy(error)}"
                    ) from None
        return len(data)


def guard_streams() -> None:
    sys.stdout = _guarded(sys.stdout, essential=True)
    sys.stderr = _guarded(sys.stderr, essential=False)  # a lost log must not end a study


def _guarded(stream: TextIO | None, essential: bool) -> TextIO:
    errors = "backslashreplace"  # a ship's name must not fail in an ASCII locale
    if stream is None:  # the shell has closed it, so every write must fail
        descriptor, encoding, by_line = os.open(os.devnull, os.O_RDONLY), "utf-8", False
    elif not isinstance(stream, io.TextIOWrapper):
        return stream
    elif stream.isatty() or not isinstance(getattr(stream.buffer, "raw", stream.buffer), io.FileIO):
        stream.reconfigure(errors=errors)
        return stream
    else:
        descriptor, encoding = stream.fileno(), stream.encoding
        by_line = stream.line_buffering or stream.write_through
    raw = _Output(descriptor, "w", closefd=False)
    raw.essential = essential
    return io.TextIOWrapper(io.BufferedWriter(raw), encoding, errors, line_buffering=by_line)
