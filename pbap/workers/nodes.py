"""The cluster's nodes, and which of them a study cannot use."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import ray

from pbap.errors import InputError

STARTS_PER_CORE = 5  # failed starts in a row before a node is given up


class Nodes:
    """What the gateway knows of the nodes, as of its last `refresh`."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._known: dict[str, dict[str, Any]] = {}
        self._failed_starts: Counter[str] = Counter()
        self.alive: set[str] = set()
        self.refused: dict[str, str] = {}

    def refresh(self) -> None:
        self._known = {node["NodeID"]: node for node in ray.nodes()}
        self.alive = {name for name, node in self._known.items() if node["Alive"]}

    @property
    def cores(self) -> int:
        return sum(map(self._cores, self.alive - self.refused.keys()))

    @property
    def selector(self) -> dict[str, str] | None:
        """The `label_selector` that keeps an actor off the refused nodes."""
        return {"ray.io/node-id": f"!in({','.join(self.refused)})"} if self.refused else None

    def name(self, node: str) -> str:
        about = self._known[node]
        return f"{about['NodeManagerHostname']} ({about['NodeManagerAddress']})"

    def started(self, node: str) -> None:
        self._failed_starts.pop(node, None)

    def failed_to_start(self, node: str, reason: str) -> None:
        self._failed_starts[node] += 1
        if node in self.alive and self._failed_starts[node] > STARTS_PER_CORE * self._cores(node):
            self.refuse(
                node,
                f"workers do not start there ({reason}). Check its free memory, the room in its"
                " temporary folder, and that pbap runs the preset 'quickstart' there",
            )

    def refuse(self, node: str, reason: str) -> None:
        """Keeps workers off a node. Raises if that leaves no core."""
        if node in self.refused:
            return
        self.refresh()  # it may have joined just now
        self.refused[node] = f"Node {self.name(node)} is refused: {reason}."
        if not self.cores:
            raise InputError(" ".join(sorted(set(self.refused.values()))))
        self._warn(self.refused[node])

    def _cores(self, node: str) -> int:
        return int(self._known[node]["Resources"].get("CPU", 0))
