"""The Ray actor: a long-lived runner with its instances and its solvers warm."""

from dataclasses import dataclass
from typing import Any, Literal

import ray

State = Literal["starting", "identifying", "identified", "loading", "free", "busy", "stopped"]


@dataclass(eq=False)
class Worker:
    """What the gateway knows of an actor. Its node and pid are known once it has started."""

    actor: Any
    state: State = "starting"
    since: float = 0.0  # its latest call
    node: str = ""
    pid: int = 0
    batch_id: int = -1


def actor_class() -> Any:
    """Returns the class of the workers' actors."""

    # Ray sends a local class as code. So a node with another pbap, or none, can still answer.
    class PbapWorker:
        def locate(self) -> tuple[str, int]:
            import gc
            import os

            gc.set_threshold(50_000)  # the imports that follow make many objects, and no garbage
            return ray.get_runtime_context().get_node_id(), os.getpid()

        def identify(self) -> dict[str, str]:
            from importlib.util import find_spec

            if not find_spec("pbap"):
                return {}
            from pbap.workers.identity import identity

            return identity()

        def preload(self, inputs: bytes) -> None:
            import pickle

            from pbap.workers.runner import preload

            preload(pickle.loads(inputs))

        def load(self, inputs: bytes) -> None:
            import pickle

            from pbap.solvers.plugins.output import OUTPUT
            from pbap.workers.runner import Runner

            self.output = OUTPUT
            self.output.collect()
            self.runner = Runner(pickle.loads(inputs))
            self.runner.warm()

        def run(self, batch: bytes) -> bytes:
            import pickle

            return pickle.dumps((self.runner.run(pickle.loads(batch)), self.output.take()))

    # Ray restarts nothing: only the driver can tell a lost node from a run that kills its actor.
    return ray.remote(num_cpus=1, max_restarts=0, max_task_retries=0)(PbapWorker)
