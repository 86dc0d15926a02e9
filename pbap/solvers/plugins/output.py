"""Brings an algorithm's prints, and warnings about it, to the user."""

import logging
import sys
import tempfile
from functools import cache
from typing import IO, NamedTuple

MAX_BYTES = 1_000_000  # of prints, from one batch of runs

logger = logging.getLogger(__name__)


class Printed(NamedTuple):
    text: str
    warnings: list[str]

    def show(self) -> None:
        sys.stderr.write(self.text)
        sys.stderr.flush()
        for warning in self.warnings:
            _warn_once(warning)


class Output:
    """Goes to standard error, unless a worker collects it to send it to its driver."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._warnings: list[str] = []

    @property
    def descriptor(self) -> int:
        return self._file.fileno() if self._file else 2

    def warn(self, text: str) -> None:
        if not self._file:
            _warn_once(text)
        elif text not in self._warnings:
            self._warnings.append(text)

    def collect(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115

    def take(self) -> Printed:
        """What was collected since the last call."""
        assert self._file
        size = self._file.seek(0, 2)
        self._file.seek(0)
        text = self._file.read(min(size, MAX_BYTES)).decode(errors="replace")
        self._file.seek(0)  # the algorithm's process shares this position
        self._file.truncate()
        if size > MAX_BYTES:
            text += f"\n[{size - MAX_BYTES:,} more bytes of prints are left out]\n"
        warnings, self._warnings = self._warnings, []
        return Printed(text, warnings)


OUTPUT = Output()


@cache
def _warn_once(text: str) -> None:
    logger.warning("%s", text)
