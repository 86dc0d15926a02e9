"""Tells a frozen process from one that computes, waits for a child, or is short of CPU."""

from contextlib import suppress

import psutil

STOPPED = (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP)
# Checks in a row without any CPU time. Ray's own threads use a little even in a waiting worker.
# Counting checks, not seconds, means that a machine which was suspended as a whole loses nothing.
STOPPED_CHECKS = 15
STILL_CHECKS = 90


class Freezes:
    def __init__(self) -> None:
        self._seen: dict[int, tuple[float, int]] = {}  # by pid: CPU time, and checks since it rose

    def kill_frozen(self, pids: list[int]) -> list[int]:
        """Checks the processes once more. Kills those that are frozen, and returns their ids."""
        before, self._seen, frozen = self._seen, {}, []
        for pid in pids:
            with suppress(psutil.Error):
                process = psutil.Process(pid)
                used, status = sum(process.cpu_times()[:2]), process.status()
                earlier, checks = before.get(pid, (None, 0))
                checks = checks + 1 if used == earlier and status != psutil.STATUS_RUNNING else 0
                if checks < (STOPPED_CHECKS if status in STOPPED else STILL_CHECKS):
                    self._seen[pid] = used, checks
                else:
                    process.kill()
                    frozen.append(pid)
        return frozen
