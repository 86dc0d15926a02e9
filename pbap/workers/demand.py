"""How many workers a study should have on a cluster.

pbap asks an autoscaler for cores by starting that many actors: those that find no core are Ray's
"pending demand". Unlike `request_resources`, this adds to what others ask for, and Ray withdraws
it when the gateway ends in any way.
"""

from collections import deque

# In checks, which are a second apart.
WAITING_CHECKS = 3  # work must have waited so long without a break, or more workers would idle
IDLE_CHECKS = 20  # a worker that was not needed for so long is given back
FIRST_REQUEST = 128  # cores beyond the cluster's. A larger cluster is asked to double at most


class Demand:
    """Follows the load over the last checks, and gives the number of workers for it."""

    def __init__(self, limit: int | None, free_cores: int) -> None:
        self._limit = limit
        self._needs = deque([free_cores], maxlen=IDLE_CHECKS)
        self._waits = deque([0], maxlen=WAITING_CHECKS)
        self._most_busy, self._least_waiting = 0, 0

    def observe(self, busy: int, waiting: int) -> None:
        """Notes how many batches have a worker, and how many wait for one."""
        self._most_busy = max(self._most_busy, busy)
        self._least_waiting = min(self._least_waiting, waiting)

    def wanted(self, busy: int, waiting: int, cluster_cores: int) -> int:
        """Returns how many workers there should be. Call it once for each check."""
        self.observe(busy, waiting)
        self._waits.append(self._least_waiting)
        self._needs.append(self._most_busy + min(self._waits))
        self._most_busy, self._least_waiting = busy, waiting
        most = cluster_cores + max(cluster_cores, FIRST_REQUEST)
        return max(1, min(max(self._needs), most, self._limit or most))
