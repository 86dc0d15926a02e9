"""Brings an algorithm's prints, and warnings about it, to the user.

The algorithm prints into a pipe, and never to the terminal or a file. So neither a lost terminal
nor a full disk can fail its run.
"""

import codecs
import logging
import sys
from contextlib import suppress
from functools import cache
from typing import NamedTuple

MAX_BYTES = 1_000_000  # of prints, from one batch of runs

logger = logging.getLogger(__name__)


class Printed(NamedTuple):
    """What a worker has collected during one batch of runs."""

    text: str
    warnings: list[str]

    def show(self) -> None:
        """Writes the text to standard error, and logs each warning that is new."""
        _show(self.text)
        for warning in self.warnings:
            _warn_once(warning)


class Output:
    """Shows prints and warnings at once, unless a worker collects them for its driver."""

    def __init__(self) -> None:
        self._collects = False
        self._decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
        self._kept = bytearray()
        self._printed_bytes = 0
        self._warnings: list[str] = []

    def write(self, printed: bytes) -> None:
        """Takes the next bytes that a user's code has printed."""
        if self._collects:
            self._kept += printed[: MAX_BYTES - len(self._kept)]
            self._printed_bytes += len(printed)
        else:
            _show(self._decoder.decode(printed))

    def warn(self, text: str) -> None:
        """Takes a warning, which the user sees only once."""
        if not self._collects:
            _warn_once(text)
        elif text not in self._warnings:
            self._warnings.append(text)

    def collect(self) -> None:
        """Keeps all that follows for `take`."""
        self._collects = True

    def take(self) -> Printed:
        """Returns what was collected since the last call."""
        text = self._kept.decode(errors="replace")
        if self._printed_bytes > MAX_BYTES:
            text += f"\n[{self._printed_bytes - MAX_BYTES:,} more bytes of prints are left out]\n"
        printed = Printed(text, self._warnings)
        self._kept, self._printed_bytes, self._warnings = bytearray(), 0, []
        return printed


OUTPUT = Output()


def _show(text: str) -> None:
    if text and sys.stderr:
        with suppress(OSError, ValueError):  # the stream is lost or closed
            sys.stderr.write(text)
            sys.stderr.flush()


@cache
def _warn_once(text: str) -> None:
    logger.warning("%s", text)
