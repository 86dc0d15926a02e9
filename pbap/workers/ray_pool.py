"""The driver's end of a pool of Ray actors.

Ray itself is in a child process, the gateway. Ray reads its settings once, on import, replaces
signal handlers, and ends its process when the head dies. None of that may happen to a user's
notebook. And a gateway whose driver is killed stays to end the local Ray.
"""

import logging
import pickle
import queue
import time
from contextlib import suppress

from pbap.errors import PbapError
from pbap.workers.channel import StartRequest
from pbap.workers.cores import cores
from pbap.workers.gateway_process import GatewayProcess
from pbap.workers.identity import identity
from pbap.workers.ray_start import NoAnswer, connect_error
from pbap.workers.tasks import Fault, Reply, Task, WorkerInputs

START_SECONDS = (60, 300)  # for the first and the second try
SILENT_SECONDS = 90  # a gateway that has started reports every second
READY = "The first worker is ready."
WAITING = "Waiting for a worker. `ray status` shows whether the cluster has or is adding free CPUs."

logger = logging.getLogger(__name__)


class RayPool:
    def __init__(self, inputs: WorkerInputs, workers: int | None, address: str | None) -> None:
        self.workers = 0
        self._inputs = pickle.dumps(inputs)
        self._limit, self._address = workers or (None if address else cores()), address
        self._early: list[tuple[object, ...]] = []  # messages for a second try to send again
        self._started = self._was_ready = False
        self._unsent = 0
        self._start(attempt=0)

    def send(self, batch_id: int, batch: list[Task]) -> None:
        self._send("batch", batch_id, pickle.dumps(batch))

    def expect(self, batches: int) -> None:
        if batches != self._unsent:
            self._unsent = batches
            self._send("unsent", batches)

    def receive(self, seconds: float) -> list[tuple[int, Reply]]:
        replies: list[tuple[int, Reply]] = []
        deadline = time.monotonic() + seconds
        with suppress(queue.Empty):
            while True:
                wait = 0 if replies else max(0, deadline - time.monotonic())
                message = self._gateway.inbox.get(timeout=wait)
                self._silence = 0.0
                match message:
                    case "done", batch_id, reply:
                        answers, printed = pickle.loads(reply)
                        printed.show()
                        replies.append((batch_id, answers))
                    case "died", batch_id, reason:
                        replies.append((batch_id, Fault(reason)))
                    case "workers", count:
                        self._count(count)
                    case ("waiting",):
                        logger.warning(WAITING)
                    case "warning", text:
                        logger.warning("%s", text)
                    case ending if replies:  # what is finished gets stored first
                        self._gateway.inbox.put(ending)
                        break
                    case "error", error if not isinstance(error, NoAnswer):
                        raise error
                    case "error", error:
                        self._fail(str(error))
                    case _:
                        self._fail(self._gateway.last_words() or "its process ended")
        self._check_silence(seconds)
        return replies

    def close(self) -> None:
        self._gateway.close()

    def _start(self, attempt: int) -> None:
        self._gateway = gateway = GatewayProcess(local=self._address is None)
        self._attempt, self._silence, self._checked = attempt, 0.0, time.monotonic()
        request = StartRequest(self._address, self._limit, identity(), str(gateway.folder), attempt)
        for message in (request, self._inputs, *self._early):
            gateway.outbox.put(message)

    def _send(self, *message: object) -> None:
        if not self._started:
            self._early.append(message)
        self._gateway.outbox.put(message)

    def _count(self, workers: int) -> None:
        self.workers, self._started, self._early = workers, True, []
        if workers and not self._was_ready:
            self._was_ready = True
            logger.debug(READY)

    def _check_silence(self, waited: float) -> None:
        # A longer gap means that this process was suspended or busy, which is not the gateway's.
        now = time.monotonic()
        self._silence += min(now - self._checked, waited + 2)
        self._checked = now
        limit = SILENT_SECONDS if self._started else START_SECONDS[self._attempt]
        if self._silence > limit:
            self._fail(f"no answer for {limit:g} s")

    def _fail(self, reason: str) -> None:
        """Starts again if the start failed for the first time, and else raises."""
        if not self._started and self._attempt + 1 < len(START_SECONDS):
            logger.warning("Ray is not up yet (%s). pbap tries once more.", reason)
            self._gateway.close()
            self._start(self._attempt + 1)
            return
        logs = f"The logs are in {self._gateway.keep_logs()}."
        if self._started:
            where = f"the Ray cluster at {self._address}" if self._address else "the local Ray"
            raise PbapError(
                f"lost {where} ({reason}). All finished runs are stored: give the same command"
                f" again, or `pbap resume`, on this or another cluster. {logs}"
            )
        if self._address:
            raise connect_error(self._address, reason, logs)
        raise PbapError(f"Ray did not start ({reason}). --workers 0 runs without it. {logs}")
