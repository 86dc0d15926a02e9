"""Keeps one actor on each core as nodes come and go, and hands batches to the free ones."""

import queue
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Literal

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from pbap.errors import InputError, PbapError
from pbap.workers.actor import actor_class
from pbap.workers.identity import mismatch

CHECK_SECONDS = 1.0
READY_SECONDS = 600  # without a single worker; a cluster may be starting nodes
COPIES = 3  # of a batch at once, as it may be a long one and not a slow node
STARTS_PER_CORE = 5  # failed starts in a row before a node is given up


@dataclass(eq=False)
class Worker:
    actor: Any
    node: str
    state: Literal["starting", "identified", "loading", "free", "busy"] = "starting"
    batch_id: int = -1
    since: float = 0.0


class ActorPool:
    def __init__(
        self,
        inputs: bytes,
        identity: dict[str, str],
        limit: int | None,
        events: "queue.SimpleQueue[tuple[Any, ...]]",
        tell: Callable[..., None],
    ) -> None:
        self._inputs = ray.put(inputs)
        self._identity, self._limit, self._events, self._tell = identity, limit, events, tell
        self._actor_class = actor_class()
        self._workers: list[Worker] = []
        self._nodes: dict[str, dict[str, Any]] = {}
        self._warm_nodes: set[str] = set()
        self._refused: dict[str, str] = {}
        self._failed_starts: Counter[str] = Counter()
        self._batches: dict[int, bytes] = {}  # until they are answered
        self._waiting: deque[int] = deque()
        self._durations: deque[float] = deque(maxlen=20)
        self._ready = -1
        self._last_ready = time.monotonic()

    def serve(self) -> None:
        checked = 0.0
        while True:
            if time.monotonic() - checked > CHECK_SECONDS:
                self._check_nodes()
                checked = time.monotonic()
            try:
                match self._events.get(timeout=CHECK_SECONDS / 4):
                    case "batch", batch_id, batch:
                        self._batches[batch_id] = batch
                        self._waiting.append(batch_id)
                    case "answer", worker, future if worker in self._workers:
                        self._answered(worker, future)
            except queue.Empty:
                pass
            self._assign_batches()

    def _check_nodes(self) -> None:
        self._nodes = {node["NodeID"]: node for node in ray.nodes() if node["Alive"]}
        for worker in [worker for worker in self._workers if worker.node not in self._nodes]:
            self._drop(worker, "its node left the cluster")
        started = Counter(worker.node for worker in self._workers)
        usable = {node: self._cores(node) for node in self._nodes if node not in self._refused}
        for node, cores in usable.items():
            for _ in range(cores - started[node]):
                # An actor that waits for a core in use by others takes up no place.
                if self._limit is None or self._placed() < self._limit:
                    self._start_actor(node)
        if self._refused.keys() & self._nodes.keys() and not any(usable.values()):
            raise InputError(" ".join(sorted(set(self._refused.values()))))
        if self._ready > 0:
            self._last_ready = time.monotonic()
        elif time.monotonic() - self._last_ready > READY_SECONDS:
            raise PbapError(
                f"no worker has been ready for {READY_SECONDS // 60} minutes. Check with `ray"
                " status` that the cluster has free CPUs, then give the same command again."
            )

    def _cores(self, node: str) -> int:
        return int(self._nodes[node]["Resources"].get("CPU", 0))

    def _placed(self) -> int:
        recent = time.monotonic() - 20
        return sum(worker.state != "starting" or worker.since > recent for worker in self._workers)

    def _start_actor(self, node: str) -> None:
        place = NodeAffinitySchedulingStrategy(node, soft=False)
        worker = Worker(self._actor_class.options(scheduling_strategy=place).remote(), node)
        self._workers.append(worker)
        self._ask(worker, worker.actor.identify.remote())

    def _ask(self, worker: Worker, call: Any) -> None:
        worker.since = time.monotonic()
        call.future().add_done_callback(lambda done: self._events.put(("answer", worker, done)))

    def _answered(self, worker: Worker, future: "Future[Any]") -> None:
        if error := future.exception():
            self._drop(worker, " ".join(str(error).split())[-400:])
        elif worker.state == "starting":
            self._admit(worker, future.result())
        elif worker.state == "loading":
            worker.state = "free"
            self._warm_nodes.add(worker.node)
            self._failed_starts.pop(worker.node, None)
        else:
            worker.state = "free"
            if self._batches.pop(worker.batch_id, None) is not None:
                self._durations.append(time.monotonic() - worker.since)
                self._tell("done", worker.batch_id, future.result())

    def _admit(self, worker: Worker, identity: dict[str, str]) -> None:
        if difference := mismatch(self._identity, identity):
            self._refuse(worker.node, difference)
            return
        worker.state = "identified"
        if self._limit and sum(w.state != "starting" for w in self._workers) > self._limit:
            self._stop_actor(worker)

    def _refuse(self, node: str, reason: str) -> None:
        about = self._nodes[node]
        self._refused[node] = message = (
            f"Node {about['NodeManagerHostname']} ({about['NodeManagerAddress']}) is refused:"
            f" {reason}. Install the same pbap there."
        )
        for worker in [worker for worker in self._workers if worker.node == node]:
            self._drop(worker, None)
        if any(self._cores(other) for other in self._nodes if other not in self._refused):
            self._tell("warning", message)

    def _stop_actor(self, worker: Worker) -> None:
        self._workers.remove(worker)
        ray.kill(worker.actor)

    def _drop(self, worker: Worker, reason: str | None) -> None:
        self._stop_actor(worker)
        if worker.state == "busy":
            copy_runs = any(
                w.state == "busy" and w.batch_id == worker.batch_id for w in self._workers
            )
            if not copy_runs and self._batches.pop(worker.batch_id, None) is not None:
                self._tell("died", worker.batch_id, f"its worker died: {reason}")
        elif reason and worker.state != "free" and worker.node in self._nodes:
            self._failed_starts[worker.node] += 1
            if self._failed_starts[worker.node] > STARTS_PER_CORE * self._cores(worker.node):
                self._refuse(worker.node, f"workers do not start there ({reason})")

    def _assign_batches(self) -> None:
        # One worker of a node compiles the solvers; the others then load them from its cache.
        compiling = {worker.node for worker in self._workers if worker.state == "loading"}
        for worker in self._workers:
            if worker.state == "identified" and worker.node not in compiling - self._warm_nodes:
                worker.state = "loading"
                compiling.add(worker.node)
                self._ask(worker, worker.actor.load.remote(self._inputs))
            elif worker.state == "free":
                batch_id = self._waiting.popleft() if self._waiting else self._overdue()
                if batch_id is not None:
                    worker.state, worker.batch_id = "busy", batch_id
                    self._ask(worker, worker.actor.run.remote(self._batches[batch_id]))
        ready = sum(worker.state in ("free", "busy") for worker in self._workers)
        if ready != self._ready:
            self._ready = ready
            self._tell("workers", ready)

    def _overdue(self) -> int | None:
        """A batch that a slow node holds up. An idle worker on another takes it on as well."""
        if len({worker.node for worker in self._workers}) < 2:
            return None
        cutoff = time.monotonic() - 2 - 2 * max(self._durations, default=30)
        starts: dict[int, list[float]] = defaultdict(list)
        for worker in self._workers:
            if worker.state == "busy" and worker.batch_id in self._batches:
                starts[worker.batch_id].append(worker.since)
        late = (
            batch_id for batch_id, at in starts.items() if max(at) < cutoff and len(at) < COPIES
        )
        return next(late, None)
