"""The Ray actor: a long-lived runner with its instances and its solvers warm."""

from typing import Any

import ray


def actor_class() -> Any:
    # Ray sends a local class as code. So a node with another pbap, or none, can still answer.
    class PbapWorker:
        def identify(self) -> dict[str, str]:
            try:
                from pbap.workers.identity import identity

                return identity()
            except ImportError as error:
                return {"pbap": f"missing ({error})"}

        def load(self, inputs: bytes) -> None:
            import pickle

            from pbap.solvers.custom.output import OUTPUT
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
