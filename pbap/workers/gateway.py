"""The process between the driver and Ray. `ray_pool` starts it, and says why it exists."""

import os
import queue
import shutil
import sys
import traceback
from multiprocessing.connection import Connection
from typing import Any

from pbap.errors import PbapError
from pbap.workers.channel import StartRequest, listen, sender
from pbap.workers.processes import descendants, kill
from pbap.workers.ray_start import start_ray


def serve(connection: Connection) -> None:
    request: StartRequest = connection.recv()
    inputs: bytes = connection.recv()
    events: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()

    outbox = sender(connection)  # a driver that is suspended must not stop the pool

    def tell(*message: object) -> None:
        outbox.put(message)

    def end() -> None:
        # Twice, for a process that was being started meanwhile. On a cluster there are none to
        # end: Ray removes the actors of a driver that has gone.
        for _ in range(2):
            kill(descendants(os.getpid()))
        shutil.rmtree(request.folder, ignore_errors=True)
        os._exit(0)

    listen(connection, events.put, end)
    try:
        start_ray(request)
        from pbap.workers.actor_pool import ActorPool

        ActorPool(inputs, request, events, tell).serve()
    except PbapError as error:
        traceback.print_exc()
        tell("error", error)
        while True:  # the driver now closes the connection, and that ends this process
            events.get()


if __name__ == "__main__":
    descriptor = int(sys.argv[1])
    os.set_inheritable(descriptor, False)
    serve(Connection(descriptor))
