"""Keeps as many actors as the work needs, and hands batches to the free ones.

An event costs the same with any number of actors. Only the check, once a second, visits them all.
"""

import queue
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import ray

from pbap.errors import PbapError
from pbap.workers.actor import State, Worker, actor_class
from pbap.workers.demand import Demand
from pbap.workers.identity import mismatch
from pbap.workers.nodes import Nodes
from pbap.workers.ray_start import NoAnswer, StartRequest
from pbap.workers.watchdogs import Watchdogs

CHECK_SECONDS = 1.0
START_SECONDS = 180  # then an actor is started anew, as it may have frozen before it could be seen
NOTICE_CHECKS = 20  # without a single worker
GIVE_UP_CHECKS = 600  # a cluster may be starting nodes
PRIVATE_GIVE_UP_CHECKS = 200  # a busy machine gets one more start, after START_SECONDS
COPIES = 3  # of a batch at once, as it may be a long one and not a slow node
OVERDUE_SECONDS = 2  # beyond twice the longest recent batch
UNKNOWN_BATCH_SECONDS = 30  # stands for the recent batches until one has ended
RECENT_BATCHES = 20
GIST_LENGTH = 400


class ActorPool:
    """The gateway's loop. It takes batches from `events`, and gives the replies to `tell`."""

    def __init__(
        self,
        inputs: bytes,
        request: StartRequest,
        events: "queue.SimpleQueue[tuple[Any, ...]]",
        tell: Callable[..., None],
    ) -> None:
        self._inputs = ray.put(inputs)
        self._request, self._events, self._tell = request, events, tell
        self._actor_class = actor_class()
        self._in: dict[State, dict[Worker, None]] = defaultdict(dict)  # ordered sets
        self._nodes = Nodes(lambda text: tell("warning", text))
        self._watchdogs = Watchdogs()
        self._demand = Demand(request.workers, int(ray.available_resources().get("CPU", 0)))
        self._compiling: set[str] = set()  # nodes
        self._warm: set[str] = set()
        self._batches: dict[int, bytes] = {}  # until they are answered
        self._waiting: deque[int] = deque()
        self._unsent = 0  # batches that the driver still holds
        self._copies: Counter[int] = Counter()  # of each batch that runs
        self._durations: deque[float] = deque(maxlen=RECENT_BATCHES)
        self._cores = 0  # at the last check
        self._checks_without_worker = 0
        self._start_error = ""
        self._deaths = 0

    def serve(self) -> None:
        """Handles events for ever."""
        due = 0.0
        while True:
            if time.monotonic() >= due:
                self._check()
                due = time.monotonic() + CHECK_SECONDS
            try:
                match self._events.get(timeout=CHECK_SECONDS / 4):
                    case "batch", batch_id, batch:
                        self._batches[batch_id] = batch
                        self._waiting.append(batch_id)
                    case "unsent", count:
                        self._unsent = count
                    case "answer", worker, future if worker.state != "stopped":
                        self._answered(worker, future)
            except queue.Empty:
                pass
            while self._waiting and self._in["free"]:
                self._run(self._waiting.popleft())
            self._demand.observe(*self._load())

    def _load(self) -> tuple[int, int]:
        """Returns the numbers of batches that have a worker, and that wait for one."""
        # If the queue here is empty, the driver is the limit, and more workers would not help.
        waiting = len(self._waiting) + self._unsent if self._waiting else 0
        return len(self._in["busy"]), waiting

    def _workers(self, *states: State) -> list[Worker]:
        return [worker for state in states for worker in self._in[state]]

    def _move(self, worker: Worker, state: State) -> None:
        del self._in[worker.state][worker]
        worker.state = state
        if state != "stopped":
            self._in[state][worker] = None

    def _ask(self, worker: Worker, state: State, call: Any) -> None:
        self._move(worker, state)
        worker.since = time.monotonic()
        call.future().add_done_callback(lambda done: self._events.put(("answer", worker, done)))

    def _run(self, batch_id: int) -> None:
        worker = next(reversed(self._in["free"]))
        worker.batch_id = batch_id
        self._copies[batch_id] += 1
        self._ask(worker, "busy", worker.actor.run.remote(self._batches[batch_id]))

    def _answered(self, worker: Worker, future: "Future[Any]") -> None:
        error = future.exception()
        if error:
            self._drop(worker, _gist(error))
        elif worker.state == "starting":
            worker.node, worker.pid = future.result()
            self._ask(worker, "identifying", worker.actor.identify.remote())
        elif worker.state == "identifying":
            difference = mismatch(self._request.identity, future.result())
            if difference:
                self._nodes.refuse(worker.node, f"{difference}. Install the same pbap there")
                self._stop(worker)
            else:
                self._move(worker, "identified")
                self._load_solvers(worker)
                if worker in self._in["identified"]:  # it has to wait for another
                    worker.actor.preload.remote(self._inputs)
        elif worker.state == "loading":
            self._move(worker, "free")
            first = worker.node not in self._warm
            self._warm.add(worker.node)
            self._nodes.started(worker.node)
            if first:
                for other in self._workers("identified"):
                    self._load_solvers(other)
            self._tell_ready()
        else:
            self._move(worker, "free")
            self._end_copy(worker.batch_id)
            if self._batches.pop(worker.batch_id, None) is not None:
                self._durations.append(time.monotonic() - worker.since)
                self._tell("done", worker.batch_id, future.result())

    def _load_solvers(self, worker: Worker) -> None:
        # One worker of a node compiles the solvers; the others then load them from its cache.
        if worker.node in self._warm or worker.node not in self._compiling:
            self._compiling.add(worker.node)
            self._ask(worker, "loading", worker.actor.load.remote(self._inputs))

    def _end_copy(self, batch_id: int) -> int:
        """Returns how many copies of the batch still run."""
        left = self._copies.pop(batch_id) - 1
        if left:
            self._copies[batch_id] = left
        return left

    def _stop(self, worker: Worker) -> None:
        self._move(worker, "stopped")
        ray.kill(worker.actor)

    def _drop(self, worker: Worker, reason: str) -> None:
        """Gives up a worker that has died. The next check replaces it."""
        state = worker.state
        self._stop(worker)
        self._tell_death(reason)
        if state == "busy":
            last = not self._end_copy(worker.batch_id)
            if last and self._batches.pop(worker.batch_id, None) is not None:
                self._tell("died", worker.batch_id, f"its worker died: {reason}")
        elif state == "starting":
            self._start_error = f" The last worker that tried to start failed ({reason})."
        elif state != "free":
            self._nodes.failed_to_start(worker.node, reason)

    def _tell_death(self, reason: str) -> None:
        """Warns of the first death, and then whenever their number has doubled."""
        self._deaths += 1
        if self._deaths.bit_count() == 1:
            dead = "A worker has" if self._deaths == 1 else f"{self._deaths:,} workers have"
            self._tell("warning", f"{dead} died, and pbap starts another. The cause: {reason}")

    def _tell_ready(self) -> None:
        self._tell("workers", len(self._in["free"]) + len(self._in["busy"]))

    def _check(self) -> None:
        self._nodes.refresh()
        placed: tuple[State, ...] = "identifying", "identified", "loading", "free", "busy"
        for worker in self._workers(*placed):
            if worker.node not in self._nodes.alive:
                self._drop(worker, "its node left the cluster")
            elif worker.node in self._nodes.refused and worker.state != "busy":
                self._stop(worker)
        self._compiling = {worker.node for worker in self._in["loading"]}
        for worker in self._workers("identified"):
            self._load_solvers(worker)
        per_node = Counter(worker.node for worker in self._workers(*placed))
        for node, pid in self._watchdogs.killed():
            name = self._nodes.name(node)
            self._tell("warning", f"Worker {pid} on {name} was frozen. pbap replaces it.")
        self._watchdogs.watch(self._workers("identifying", "loading", "busy"), per_node)
        self._resize(per_node)
        if len(per_node) > 1:
            self._copy_overdue()
        self._checks_without_worker = 0 if per_node else self._checks_without_worker + 1
        self._explain_wait()
        self._tell_ready()  # also the sign that this process and the head are alive

    def _resize(self, per_node: Counter[str]) -> None:
        # Ray may have queued an actor at a frozen node, where it would miss a node that has joined.
        joined, self._cores = self._nodes.cores - self._cores, self._nodes.cores
        for place, worker in enumerate(reversed(self._workers("starting"))):
            if place < joined or time.monotonic() - worker.since > START_SECONDS:
                self._stop(worker)
        wanted = self._demand.wanted(*self._load(), self._nodes.cores)
        if self._request.address is None:  # a private Ray has nobody to give cores back to
            wanted = self._nodes.cores
        surplus = sum(map(len, self._in.values())) - wanted
        if surplus > 0:
            # An autoscaler removes only nodes that are empty.
            free = sorted(self._in["free"], key=lambda worker: (per_node[worker.node], worker.node))
            for worker in [*reversed(self._in["starting"]), *free][:surplus]:
                self._stop(worker)
        elif surplus < 0:
            options = self._actor_class.options(label_selector=self._nodes.selector)
            for _ in range(-surplus):
                worker = Worker(options.remote())
                self._in["starting"][worker] = None
                self._ask(worker, "starting", worker.actor.locate.remote())

    def _copy_overdue(self) -> None:
        """Gives idle workers a copy of each batch that a slow node may be holding up."""
        longest = max(self._durations, default=UNKNOWN_BATCH_SECONDS)
        cutoff = time.monotonic() - OVERDUE_SECONDS - 2 * longest
        latest_start = {worker.batch_id: worker.since for worker in self._in["busy"]}
        for batch_id, since in latest_start.items():
            late = since < cutoff and batch_id in self._batches
            if late and self._in["free"] and self._copies[batch_id] < COPIES:
                self._run(batch_id)

    def _explain_wait(self) -> None:
        """Says why nothing happens while there is no worker, and at last gives up."""
        waited = self._checks_without_worker
        if self._request.address is None:
            if waited == NOTICE_CHECKS:
                self._tell("warning", f"No worker has started for {waited} s.{self._start_error}")
            elif waited > PRIVATE_GIVE_UP_CHECKS:
                raise NoAnswer(f"no worker has started for {waited} s")
        elif waited == NOTICE_CHECKS:
            self._tell("waiting")
        elif waited > GIVE_UP_CHECKS:
            raise PbapError(
                f"no worker has been ready for {GIVE_UP_CHECKS // 60} minutes.{self._start_error}"
                " Check with `ray status` that the cluster has free CPUs, then give the same"
                " command again."
            )


def _gist(error: BaseException) -> str:
    cause = getattr(error, "cause", None)  # what the actor's own code raised
    text = f"{type(cause).__name__}: {cause}" if isinstance(cause, Exception) else str(error)
    return " ".join(text.split())[-GIST_LENGTH:]
