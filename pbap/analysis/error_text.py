"""Sums up failed runs in a line: what went wrong, and at which settings."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pbap.analysis.values import describe

HEADLINE_LENGTH = 300

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
# A traceback's frame, and the indented lines of source below it.
_FRAME = re.compile(r'^( +)File ".*", line \d+.*\n(?:\1 .*\n)*', re.MULTILINE)
_NUMBER = re.compile(r"0x[0-9a-f]+|\d+")
_MODULE_PATH = re.compile(r"^(?:\w+\.)+(?=\w+(?::|$))")
# numba names the stages of its compiler before and after the cause.
_NUMBA_STAGE = re.compile(r"Failed in nopython mode pipeline \(step: [^)]*\)|^During: .*", re.M)


def headline(error: str) -> str:
    """Returns an error in one line. Of a traceback, that is the last exception and its message."""
    text = _COLOUR_CODE.sub("", error)
    if frames := list(_FRAME.finditer(text)):
        exception = text[frames[-1].end() :].strip()
        first_paragraph = exception.split("\n\n")[0]
        text = _MODULE_PATH.sub("", first_paragraph) or text
    line = " ".join(_NUMBA_STAGE.sub("", text).split())
    return line if len(line) <= HEADLINE_LENGTH else f"{line[: HEADLINE_LENGTH - 1]}…"


def error_kind(error: str) -> str:
    """Returns the error without its numbers, such as a seed or an address."""
    return _NUMBER.sub("#", error)


def failed_settings(settings: Sequence[Mapping[str, Any]]) -> str:
    """Returns words for the settings of some failed runs, such as "with population=4".

    Each setting has the searched parameters only, so an arm without any gets "".
    """
    first = settings[0]
    distinct = {tuple(sorted(setting.items())) for setting in settings}
    if len(distinct) == 1:
        return f"with {describe(first, first)}" if first else ""
    shared = [name for name in first if all((name, first[name]) in one for one in distinct)]
    if shared:
        return f"at {len(distinct):,} settings, all with {describe(first, shared)}"
    example = next(filter(None, settings))
    return f"at {len(distinct):,} settings, such as {describe(example, example)}"
