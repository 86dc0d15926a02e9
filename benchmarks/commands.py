"""Times `pbap` commands as a user meets them, from the prompt to the prompt."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Measured(NamedTuple):
    seconds: float
    megabytes: float  # the driver's peak, with its gateway to Ray


def start(folder: Path, *arguments: str) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-m", "pbap", *arguments, *_storage(arguments)]
    with (folder / "log").open("w") as log:
        return subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)


def measure(folder: Path, *arguments: str) -> Measured:
    started, process, peak = time.perf_counter(), start(folder, *arguments), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            driver = psutil.Process(process.pid)
            peak = max(peak, sum(part.memory_info().rss for part in (driver, *driver.children())))
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.5)
    if process.returncode:
        raise SystemExit((folder / "log").read_text())
    return Measured(time.perf_counter() - started, peak / 1e6)


def _storage(arguments: tuple[str, ...]) -> list[str]:
    """Never the user's own, whatever PBAP_STORAGE says."""
    return [] if "--help" in arguments else ["--storage", "pbap.db"]
