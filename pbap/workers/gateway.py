"""The process between the driver and Ray. `ray_pool` starts it, and says why it exists."""

import os
import queue
import traceback
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from pbap.errors import PbapError
from pbap.processes.child import connect_to_parent, listen, sender
from pbap.workers.ray_start import StartRequest, start_ray


def serve(connection: Connection) -> None:
    """Starts Ray, and runs the pool of actors until the driver ends this process."""
    if not connection.poll():  # it was started ahead, and the driver is still reading its study
        import_module("ray")
    request: StartRequest = connection.recv()
    inputs: bytes = connection.recv()
    events: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()

    outbox = sender(connection)  # a driver that is suspended must not stop the pool

    def tell(*message: object) -> None:
        outbox.put(message)

    # A private Ray ends with this process. A cluster removes the actors of a driver that has gone.
    listen(connection, events.put, lambda: os._exit(0))
    try:
        start_ray(request)
        from pbap.workers.actor_pool import ActorPool

        ActorPool(inputs, request, events, tell).serve()
    except PbapError as error:
        traceback.print_exc()
        tell("error", error)
        while True:  # the driver now ends this process
            events.get()


if __name__ == "__main__":
    serve(connect_to_parent())
