"""The driver's end of a pool of Ray actors.

Ray itself is in a child process, the gateway. Ray reads its settings once, on import, replaces
signal handlers, and ends its process when the head dies. None of that may happen to a user's
notebook.
"""

import logging
import pickle
import queue
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pbap.errors import PbapError
from pbap.processes.child import Child, last_words, listen, python_command, sender
from pbap.spelling import option
from pbap.workers.cores import cores
from pbap.workers.identity import identity
from pbap.workers.ray_folder import folder_trouble, new_folder
from pbap.workers.ray_start import NoAnswer, NoHead, StartRequest, connect_error, ray_environment
from pbap.workers.tasks import Fault, Reply, Task, WorkerInputs

GATEWAY_COMMAND = python_command("pbap.workers.gateway")
START_SECONDS = (60, 300)  # for the first and the second try
SILENT_SECONDS = 90  # a gateway that has started reports every second
SUSPECT_SECONDS = 10  # of silence, after which its folder is checked
LONGEST_GAP_SECONDS = 2  # between two waits. In a longer one, the driver was suspended or busy
FUTILE_MOVES = 3  # to a new folder, in a row without a finished batch
READY = "The first worker is ready."
WAITING = "Waiting for a worker. `ray status` shows whether the cluster has or is adding free CPUs."

logger = logging.getLogger(__name__)


class Gateway:
    """One gateway process. It carries messages in both directions without ever blocking."""

    def __init__(self, local: bool) -> None:
        self.folder, self.path = new_folder(), list(sys.path)
        self.inbox: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self._log = self.folder / "gateway.log"
        with open(self._log, "wb") as log:
            self._child = Child(
                GATEWAY_COMMAND,
                environment=ray_environment(local),
                working_folder=self.folder,  # Ray puts it on every worker's path
                scratch=self.folder,
                log=log,
            )
        listen(self._child.connection, self.inbox.put, lambda: self.inbox.put(("gone",)))
        self.outbox = sender(self._child.connection)

    def last_words(self) -> str:
        """Returns the last line of the gateway's log."""
        with suppress(OSError):
            return last_words(self._log.read_bytes())
        return ""

    def keep_logs(self) -> str:
        """Copies the logs to a folder that outlasts `close`. Returns a sentence that names it."""
        try:
            kept = Path(tempfile.mkdtemp(prefix="pbap-logs-"))
        except OSError as error:
            return f"The logs cannot be kept in the temporary folder ({error.strerror})."
        for log in (self._log, *self.folder.glob("session_latest/logs/*.*")):
            with suppress(OSError):
                shutil.copy(log, kept)
        return f"The logs are in {kept}."

    def close(self) -> None:
        """Ends the gateway and a private Ray, and removes their folder."""
        self.outbox.put(None)
        self._child.stop()


_ahead: list[Gateway] = []


@contextmanager
def gateway_ahead() -> Iterator[None]:
    """Lets a gateway import Ray while this process prepares a study for a private Ray.

    Ray itself starts only when a pool takes that gateway.
    """
    with suppress(PbapError, OSError):  # a pool reports it, if the study needs one
        _ahead.append(Gateway(local=True))
    try:
        yield
    finally:
        while _ahead:
            _ahead.pop().close()


def _new_gateway(local: bool) -> Gateway:
    # Reading a study may have added to the path on which workers must find a user's code.
    if local and _ahead and _ahead[0].path == sys.path:
        return _ahead.pop()
    return Gateway(local)


class RayPool:
    """Hands batches to a gateway, and starts a new gateway where that can help."""

    def __init__(self, inputs: WorkerInputs, workers: int | None, address: str | None) -> None:
        self.workers = 0
        self._inputs = pickle.dumps(inputs)
        self._limit = workers or (None if address else cores())
        self._address = address
        self._unanswered: dict[int, bytes] = {}  # the batches that a new gateway gets again
        self._unsent = 0
        self._was_ready = False
        self._futile_moves = 0
        self._start(attempt=0)

    def send(self, batch_id: int, batch: list[Task]) -> None:
        self._unanswered[batch_id] = pickle.dumps(batch)
        self._gateway.outbox.put(("batch", batch_id, self._unanswered[batch_id]))

    def expect(self, batches: int) -> None:
        if batches != self._unsent:
            self._unsent = batches
            self._gateway.outbox.put(("unsent", batches))

    def receive(self, seconds: float) -> list[tuple[int, Reply]]:
        replies: list[tuple[int, Reply]] = []
        deadline = time.monotonic() + seconds
        with suppress(queue.Empty):
            while True:
                wait = 0 if replies else max(0, deadline - time.monotonic())
                message = self._gateway.inbox.get(timeout=wait)
                self._silence = 0.0
                if replies and message[0] in ("error", "gone", "move"):
                    self._gateway.inbox.put(message)  # what is finished gets stored first
                    break
                replies += self._handle(message)
        self._check_silence(seconds)
        return replies

    def close(self) -> None:
        self._gateway.close()

    def _start(self, attempt: int) -> None:
        self._gateway = _new_gateway(local=self._address is None)
        self._attempt, self._started, self.workers = attempt, False, 0
        self._silence, self._checked = 0.0, time.monotonic()
        folder = str(self._gateway.folder)
        request = StartRequest(self._address, self._limit, identity(), folder, attempt)
        batches = [("batch", batch_id, batch) for batch_id, batch in self._unanswered.items()]
        for message in (request, self._inputs, *batches, ("unsent", self._unsent)):
            self._gateway.outbox.put(message)

    def _handle(self, message: tuple[Any, ...]) -> list[tuple[int, Reply]]:
        """Acts on one message of the gateway, and returns the reply that it holds, if any."""
        match message:
            case "done", batch_id, reply:
                answers, printed = pickle.loads(reply)
                printed.show()
                return self._answered(batch_id, answers)
            case "died", batch_id, reason:
                return self._answered(batch_id, Fault(reason))
            case "workers", count:
                self._count(count)
            case ("waiting",):
                logger.warning(WAITING)
            case "warning", text:
                logger.warning("%s", text)
            case "move", trouble:
                self._move(trouble)
            case "error", NoHead() as error:
                raise connect_error(str(self._address), str(error))
            case "error", NoAnswer() as error:
                self._fail(str(error))
            case "error", error:
                if self._folder_trouble() is None:
                    raise error
                self._fail(str(error))
            case _:
                self._fail(self._gateway.last_words() or "its process ended")
        return []

    def _answered(self, batch_id: int, reply: Reply) -> list[tuple[int, Reply]]:
        """Returns the reply, unless it is a failure that may be the folder's and not the run's."""
        failed = isinstance(reply, Fault) or any(isinstance(answer, Fault) for answer in reply)
        if failed and self._plans_move():
            return []
        self._futile_moves = 0
        del self._unanswered[batch_id]
        return [(batch_id, reply)]

    def _count(self, workers: int) -> None:
        self.workers, self._started = workers, True
        if workers and not self._was_ready:
            self._was_ready = True
            logger.debug(READY)
        if workers != self._limit:
            self._plans_move()

    def _check_silence(self, waited: float) -> None:
        now = time.monotonic()
        self._silence += min(now - self._checked, waited + LONGEST_GAP_SECONDS)
        self._checked = now
        limit = SILENT_SECONDS if self._started else START_SECONDS[self._attempt]
        if self._silence > limit or (self._silence > SUSPECT_SECONDS and self._folder_trouble()):
            self._fail(f"no answer for {limit:g} s")

    def _folder_trouble(self) -> str | None:
        """Returns what is wrong with a private Ray's folder.

        Workers that have started can often do without it. So it is checked only once something
        else has gone wrong.
        """
        return None if self._address else folder_trouble(self._gateway.folder, self._started)

    def _plans_move(self) -> bool:
        """Returns whether the folder is in trouble. The move then follows the waiting replies."""
        trouble = self._folder_trouble()
        if trouble:
            self._gateway.inbox.put(("move", trouble))
        return trouble is not None

    def _fail(self, reason: str) -> None:
        """Starts again if the folder was the cause, or after a first failed start. Else raises."""
        trouble = self._folder_trouble()
        if trouble:
            self._move(trouble)
        elif not self._started and self._attempt + 1 < len(START_SECONDS):
            logger.warning("Ray is not up yet (%s). pbap tries once more.", reason)
            self._gateway.close()
            self._start(self._attempt + 1)
        else:
            raise self._error(reason)

    def _move(self, trouble: str) -> None:
        """Starts a private Ray again in a new folder."""
        self._futile_moves += 1
        if self._futile_moves > FUTILE_MOVES:
            raise PbapError(
                f"{trouble}, again and again. Set TMPDIR to another folder with a short path. All"
                " finished runs are stored: give the same command again."
            )
        logger.warning("%s. pbap starts its workers again in a new folder.", trouble)
        self._gateway.close()
        self._start(attempt=0)

    def _error(self, reason: str) -> PbapError:
        logs = self._gateway.keep_logs()
        if self._started:
            where = f"the Ray cluster at {self._address}" if self._address else "the local Ray"
            return PbapError(
                f"lost {where} ({reason}). All finished runs are stored: give the same command"
                f" again, or resume the study, on this or another cluster. {logs}"
            )
        if self._address:
            return connect_error(self._address, reason, logs)
        return PbapError(
            f"Ray did not start ({reason}). {option('workers', 0)} runs without it. {logs}"
        )
