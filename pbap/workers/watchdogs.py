"""An actor on each node that looks at workers whose calls take long, and kills frozen ones.

A worker's silence proves nothing, as a run may take hours. Its process has to be seen from outside.
"""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from pbap.workers.actor import Worker

LONG_CALL_SECONDS = 5
ANSWER_SECONDS = 120  # a watchdog may freeze too


@dataclass
class Watchdog:
    actor: Any
    answer: "Future[list[int]] | None" = None
    asked: float = 0.0


class Watchdogs:
    def __init__(self) -> None:
        self._class = _watchdog_class()
        self._on_node: dict[str, Watchdog] = {}

    def killed(self) -> Iterator[tuple[str, int]]:
        """Yields the node and pid of each worker that was found frozen since the last call."""
        for node, dog in list(self._on_node.items()):
            if dog.answer is None:
                continue
            if dog.answer.done() and not dog.answer.exception():
                yield from ((node, pid) for pid in dog.answer.result())
                dog.answer = None
            elif dog.answer.done() or time.monotonic() - dog.asked > ANSWER_SECONDS:
                ray.kill(self._on_node.pop(node).actor)

    def watch(self, in_a_call: Iterable[Worker], nodes_in_use: Collection[str]) -> None:
        """Has the workers with long calls looked at, and ends the watchdogs of unused nodes."""
        now = time.monotonic()
        pids = defaultdict(list)
        for worker in in_a_call:
            if now - worker.since > LONG_CALL_SECONDS:
                pids[worker.node].append(worker.pid)
        for node in pids.keys() - self._on_node.keys():
            place = NodeAffinitySchedulingStrategy(node, soft=False)
            self._on_node[node] = Watchdog(self._class.options(scheduling_strategy=place).remote())
        for node, dog in list(self._on_node.items()):
            if dog.answer is None and node in pids:
                dog.answer, dog.asked = dog.actor.kill_frozen.remote(pids[node]).future(), now
            elif dog.answer is None and node not in nodes_in_use:  # it would keep the node up
                ray.kill(self._on_node.pop(node).actor)


def _watchdog_class() -> Any:
    class PbapWatchdog:
        def __init__(self) -> None:
            from pbap.workers.freezes import Freezes

            self.freezes = Freezes()

        def kill_frozen(self, pids: list[int]) -> list[int]:
            return self.freezes.kill_frozen(pids)

    return ray.remote(num_cpus=0)(PbapWatchdog)
