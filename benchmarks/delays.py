"""Replays, by processor time: python -m benchmarks.delays. About two minutes."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import fmean, stdev
from typing import Any

import pbap
from pbap.solvers.budget import Budget
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.delays.expected import delay_metrics
from pbap.solvers.delays.scenarios import Delays
from pbap.solvers.models import model_of
from pbap.solvers.parameters import settle
from pbap.solvers.run import run_search

ERRORS: dict[str, Any] = {"late_mean": 1, "late_sd": 6, "handling_sd": 0.15}
CONGESTIONS = (0.6, 0.9, 1.2)
TERMINALS = 20  # at each congestion
REPLANNED_SCENARIOS = 8  # at each terminal
BYTES_PER_COST = 8


def seconds_for(work: Callable[[], object], repeats: int) -> float:
    """Returns the processor time of one call, in the quickest of five rounds."""
    work()
    rounds = []
    for _ in range(5):
        started = time.process_time()
        for _ in range(repeats):
            work()
        rounds.append((time.process_time() - started) / repeats)
    return min(rounds)


def replay_of(instance: pbap.Instance, scenarios: int) -> Callable[[], object]:
    visits = pbap.solve(instance, algorithm="fcfs")._visits
    return partial(delay_metrics, instance, visits, Delays(**ERRORS, scenarios=scenarios))


def share_of_a_run() -> None:
    print("Target: 200 scenarios add at most 10% to a run of sga on paper:1")
    instance, solver = pbap.load_instance("paper:1"), BUILT_IN["sga"]
    model = model_of(instance)
    problem, setting = model.arrays(instance, "constrained", 0.0), settle(solver.parameters, {})
    search = solver.load(model)
    run = partial(run_search, search, instance, "constrained", problem, setting, 0, Budget())
    plan, delays = run().plan, Delays(**ERRORS, scenarios=200)
    searching = seconds_for(run, 20)
    replaying = seconds_for(lambda: delay_metrics(instance, plan.visits(instance), delays), 200)
    print(
        f"  A run takes {searching * 1e3:.2f} ms, and its replay {replaying * 1e3:.3f} ms:"
        f" {replaying / searching:.1%}"
    )


def share_of_a_study() -> None:
    """Counts all that a study adds: the task, the plan's unpacking and the stored values."""
    study = {"name": "cost", "instances": ["paper:1"], "seeds": 300, "arms": {"sga": {}}}

    def run(keys: dict[str, object]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            pbap.run(study | keys, storage=f"{folder}/pbap.db", workers=0)

    plain = seconds_for(partial(run, {}), 1)
    replayed = seconds_for(partial(run, {"delays": ERRORS | {"scenarios": 200}}), 1)
    print(f"  A study of 300 such runs takes {plain:.2f} s, and {replayed / plain - 1:.1%} more")


def growth() -> None:
    print("Target: time in step with ships × scenarios")
    for ships in (50, 500, 2_000):
        instance = pbap.generate(ships=ships, berths=5)
        for scenarios in (2_000, 20_000):
            seconds = seconds_for(replay_of(instance, scenarios), 1)
            each = seconds / (ships * scenarios) * 1e9
            print(f"  {ships:5,} ships × {scenarios:6,} scenarios: {each:.1f} ns each")


def memory() -> None:
    print("Target: no more memory for a million scenarios than for a thousand, but their costs")
    for scenarios in (1_000, 1_000_000):
        work = replay_of(pbap.generate(ships=40, berths=4), scenarios)
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1] - BYTES_PER_COST * scenarios
        tracemalloc.stop()
        print(f"  {scenarios:9,} scenarios: {peak / 1e6:.2f} MB beside the costs")


def replanning() -> None:
    print("Target: planning again every 4 hours saves at least 4%, on 40 ships at 4 berths")
    savings: list[float] = []
    for congestion in CONGESTIONS:
        replays = []
        for seed in range(TERMINALS):
            instance = pbap.generate(ships=40, berths=4, seed=seed, congestion=congestion)
            sampling = {**ERRORS, "scenarios": REPLANNED_SCENARIOS, "seed": seed}
            plan = pbap.solve(instance).plan
            replayed: Any = pbap.replay(instance, plan, **sampling, replan_every=4)
            replays.append(replayed)
        savings += (1 - one.objective / one.kept for one in replays)
        promised = fmean(one.planned / one.kept for one in replays)
        print(
            f"  Congestion {congestion}: promised {promised:.1%} of the kept plan's cost. Planning"
            f" again saves {fmean(savings[-TERMINALS:]):.1%}, with"
            f" {fmean(one.changes for one in replays):.0f} changes of berth"
        )
    error = stdev(savings) / len(savings) ** 0.5
    print(f"  Mean saving: {fmean(savings):.1%}, with a standard error of {error:.1%}")


if __name__ == "__main__":
    share_of_a_run()
    share_of_a_study()
    growth()
    memory()
    replanning()
