"""How many real Ray actors one driver keeps busy. The actors sleep in place of computing.

python -m benchmarks.actors [--actors N | --fill] [--milliseconds 8] [--seconds 15] [--storage URL]
"""

import argparse
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

import psutil

import pbap
from benchmarks.driver import real_run
from pbap.solvers.outcome import Outcome
from pbap.workers.ray_pool import RayPool
from pbap.workers.runner import Runner
from pbap.workers.tasks import Answer, Reply, RunTask, Task, WorkerInputs

ACTOR_BYTES = 200 * 2**20


def make_runners_sleep(inputs: WorkerInputs, run: Outcome) -> WorkerInputs:
    """Runs in each actor, when it unpickles its inputs."""
    compute = Runner.run

    def sleep(runner: Runner, batch: list[Task]) -> list[Answer]:
        runs = [task for task in batch if isinstance(task, RunTask)]
        if len(runs) < len(batch):  # the bounds are real
            return compute(runner, batch)
        time.sleep(run.seconds * len(runs))
        # Each gets its own bytes, or pickle would send the plan once for the whole batch.
        return [
            Outcome._make(
                bytes(bytearray(field)) if isinstance(field, bytes) else field
                for field in (task.setting.key, task.instance, task.seed, *run[3:])
            )
            for task in runs
        ]

    patch.multiple(Runner, run=sleep, warm=lambda runner: None).start()
    return inputs


class SleepingInputs:
    def __init__(self, inputs: WorkerInputs, run: Outcome) -> None:
        self._arguments = inputs, run

    def __reduce__(self) -> tuple[Any, ...]:
        return make_runners_sleep, self._arguments


def measure(actors: int, run: Outcome, seconds: float, storage: str) -> None:
    samples: list[tuple[float, int, float, float]] = []  # from when all actors are ready
    memory: dict[str, float] = {}
    driver = psutil.Process()

    class Pool(RayPool):
        def __init__(self, inputs: Any, *placement: Any) -> None:
            super().__init__(SleepingInputs(inputs, run), *placement)  # type: ignore[arg-type]
            self.runs = 0

        def receive(self, seconds: float) -> list[tuple[int, Reply]]:
            replies = super().receive(seconds)
            self.runs += sum(len(reply) for _, reply in replies)
            if self.workers == actors and self.runs > 100 * actors:
                (keeper,) = (p for p in driver.children() if "gateway" in " ".join(p.cmdline()))
                gateway = next(p for p in keeper.children() if "gateway" in " ".join(p.cmdline()))
                used = (sum(process.cpu_times()[:2]) for process in (driver, gateway))
                samples.append((time.perf_counter(), self.runs, next(used), next(used)))
                for name, process in (("driver", driver), ("gateway", gateway)):
                    memory[name] = max(memory.get(name, 0), process.memory_info().rss / 2**20)
            return replies

    def stop_when_measured(status: pbap.Status) -> None:
        if samples and samples[-1][0] - samples[0][0] > seconds:
            raise KeyboardInterrupt

    study = {"name": f"actors-{time.time_ns()}", "instances": ["paper:*"], "seeds": 10}
    study |= {"seed": time.time_ns() % 2**30, "sampler": "random", "trials": 50_000}
    study |= {"arms": {"sga": {"mutation_rate": {"low": 0.0, "high": 1.0}}}}
    with (
        patch("pbap.study.execution.running.RayPool", Pool),
        patch("pbap.workers.placement.visible_cores", lambda: actors),
        suppress(KeyboardInterrupt),
    ):
        pbap.run(study, storage=storage, workers=actors, progress=stop_when_measured)
    took, runs, driver_cpu, gateway_cpu = (
        b - a for a, b in zip(samples[0], samples[-1], strict=True)
    )
    busy = runs / took * run.seconds
    print(f"{actors} actors at {run.seconds * 1000:g} ms a run, in trials of 100 runs")
    print(f"  {runs / took:,.0f} runs a second: {busy:.1f} actors busy, or {busy / actors:.0%}")
    for name, cpu in (("driver", driver_cpu), ("gateway", gateway_cpu)):
        print(f"  {name}: {cpu / took:.1%} of a core, {memory[name]:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--actors", type=int, default=32)
    parser.add_argument("--fill", action="store_true", help="as many actors as fit in memory")
    parser.add_argument("--milliseconds", type=float, default=8, help="of one run")
    parser.add_argument("--seconds", type=float, default=15, help="to measure for")
    parser.add_argument("--storage", help="a PostgreSQL URL; default: a new SQLite file")
    options = parser.parse_args()
    fit = max(1, int(0.8 * psutil.virtual_memory().available / ACTOR_BYTES))
    actors = fit if options.fill else min(fit, options.actors)
    run = real_run()._replace(seconds=options.milliseconds / 1000)
    with tempfile.TemporaryDirectory() as folder:
        measure(actors, run, options.seconds, options.storage or str(Path(folder, "pbap.db")))


if __name__ == "__main__":
    from benchmarks import actors  # the actors must be able to import it by name

    actors.main()
