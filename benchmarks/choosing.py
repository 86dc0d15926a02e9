"""What `sampler = "auto"` spends on choosing settings: python -m benchmarks.choosing. A minute."""

import resource
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

import pbap
from benchmarks.tuning import GA, INSTANCES
from pbap.study.search.auto import AutoSampler

RUNS, RUN_SECONDS = 1_000, 0.010
GROWTH, GROWTH_LIMIT, MEMORY_LIMIT = 10, 15, 10**9


def measure(runs: int, evaluations: int, storage: Path) -> tuple[float, float, float]:
    """Returns the processor seconds of choosing and of the whole study, and the runs' seconds."""
    choosing, propose = 0.0, AutoSampler.propose

    def timed(*arguments: Any) -> Any:
        nonlocal choosing
        started = time.process_time()
        setting = propose(*arguments)
        choosing += time.process_time() - started
        return setting

    recipes = ({"ships": 30, "berths": 4, "seed": seed} for seed in range(INSTANCES))
    study = {
        "name": f"{runs} runs",
        "instances": [{"generate": recipe} for recipe in recipes],
        "evaluations": evaluations,
        "sampler": "auto",
        "max_runs": runs,
        "arms": {"sga": GA},
    }
    started = time.process_time()
    with patch.object(AutoSampler, "propose", timed):
        status = pbap.run(study, storage=storage, workers=0)
    whole = time.process_time() - started
    tuning = pbap.export(status.name, storage=storage).query("trial < @runs")
    return choosing, whole, float(tuning["seconds"].sum())


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        storage = Path(folder, "choosing.db")
        *_, running = measure(100, 10_000, storage)  # it also compiles, and finds the bounds
        evaluations = round(10_000 * RUN_SECONDS / (running / 100))
        choosing, whole, running = measure(RUNS, evaluations, storage)
        print(f"{RUNS:,} runs took {running:.1f} s, choosing {choosing:.1f} s, all {whole:.1f} s.")
        # Choosing does not depend on how long a run is.
        larger, whole, _ = measure(GROWTH * RUNS, evaluations // GROWTH, storage)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(f"{GROWTH * RUNS:,} shorter runs: choosing {larger:.1f} s, all {whole:.1f} s.")
    print(f"Choosing took {choosing / (RUNS * RUN_SECONDS):.2f} of the runs' time (limit 1).")
    print(f"It grew {larger / choosing:.1f} times (limit {GROWTH_LIMIT}).")
    print(f"The process took at most {memory / 1e6:,.0f} MB (limit {MEMORY_LIMIT / 1e6:,.0f}).")
    if choosing > RUNS * RUN_SECONDS or larger > GROWTH_LIMIT * choosing or memory > MEMORY_LIMIT:
        raise SystemExit("A target is missed.")


if __name__ == "__main__":
    main()
