"""The messages that all kinds of user's code share."""

import os
import signal

from pbap.errors import InputError


def check_system(what: str) -> None:
    if os.name != "posix":
        raise InputError(f"{what} needs Linux or macOS. On Windows, use WSL.")


def out_of_time(seconds: float) -> str:
    return (
        f"it was stopped after {seconds:g} s. Look for an endless loop. If a run needs longer,"
        " raise run_time_limit in the study file."
    )


def ending(status: int) -> str:
    """How a process ended, from its return code."""
    if status >= 0:
        return f"exited with status {status}"
    return f"died of signal {-status} ({signal.strsignal(-status)})"
