"""`sampler = "auto"` against irace: python -m benchmarks.tuning. About six minutes.

Both tune on the same 20 instances, and each winner then runs on 20 others with 5 seeds. Budgets
are in evaluations, so the figures do not depend on the machine's load. It needs Rscript with the
package irace.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pbap
from pbap.analysis.gap import gap
from pbap.solvers.catalog import solver_from
from pbap.solvers.models import lower_bound
from pbap.solvers.outcome import Outcome, make_setting
from pbap.solvers.parameters import Params, find_parameter
from pbap.workers.runner import Runner
from pbap.workers.tasks import RunTask, WorkerInputs

INSTANCES = 20  # for tuning, and as many for the test
TEST_SEEDS = range(10**6, 10**6 + 5)
# With half of irace's runs, pbap's gap may be so many times irace's: over the tasks, and on each.
MEAN_LIMIT, TASK_LIMIT = 1.02, 1.10


class Task(NamedTuple):
    algorithm: str
    space: dict[str, Any]
    evaluations: int
    runs: int  # irace's
    sizes: list[tuple[int, int]]  # ships and berths, which the instances have in turn


RATE = {"low": 0.0, "high": 1.0}
GA = {
    "population": {"low": 4, "high": 200, "log": True},
    "crossover_rate": RATE,
    "mutation_rate": RATE,
    "selection": ["uniform", "roulette", "rank", "tournament"],
    "tournament_size": {"low": 2, "high": 10},
    "elites": {"low": 0, "high": 3},
    "mutation": ["reinit", "reinit_genes", "swap"],
    "source": ["uniform", "tent", "logistic"],
}
LNS = {
    "berths": {"low": 2, "high": 8},
    "string_length": {"low": 1, "high": 30},
    "second_cut_rate": RATE,
    "skip_rate": {"low": 0.0, "high": 0.5},
    "temperature": {"low": 0.01, "high": 100.0, "log": True},
    "cooling": {"low": 0.0001, "high": 1.0, "log": True},
}
ORDER = GA | {
    "chromosome": "order",
    "crossover": ["pmx", "ox"],
    "mutation": ["swap", "insert", "reverse"],
}
REPORTED = {
    "sga": Task("sga", GA, 6_000, 1_000, [(30, 4)]),
    "order": Task("sga", ORDER, 2_000, 500, [(30, 4)]),
    "lns": Task("lns", LNS, 1_200, 500, [(60, 8)]),
}
# The tuner's constants were chosen on these, and on none of the above.
MEMETIC = GA | {"improvement_rate": {"low": 0.01, "high": 20.0, "log": True}}
CHAOTIC = GA | {
    "source": ["tent", "logistic", "chebyshev", "circle", "gauss", "sine", "singer", "sinusoidal"],
    "fitness_scale": {"low": 1.0, "high": 1e6, "log": True},
}
DEVELOPMENT = {
    "memetic": Task("memetic", MEMETIC, 3_000, 500, [(40, 6)]),
    "cga": Task("cga", CHAOTIC, 2_500, 600, [(15, 2), (25, 5), (45, 5)]),
    "small-lns": Task("lns", LNS | {"skip_rate": RATE}, 1_000, 400, [(25, 3), (45, 10)]),
    "short-lns": Task("lns", LNS, 500, 500, [(50, 6)]),
    "mixed-lns": Task("lns", LNS, 600, 400, [(40, 4), (70, 12)]),
    "small-order": Task("sga", ORDER, 1_200, 500, [(20, 3), (26, 5)]),
}
TASKS = REPORTED | DEVELOPMENT


class Target:
    """Runs a task's algorithm in this process."""

    def __init__(self, task: Task) -> None:
        self.task = task
        sizes = (task.sizes[seed % len(task.sizes)] for seed in range(2 * INSTANCES))
        self.recipes = [
            {"ships": ships, "berths": berths, "seed": seed}
            for seed, (ships, berths) in enumerate(sizes)
        ]
        self.solver = solver_from(task.algorithm, "")
        self._instances = [pbap.generate(**recipe) for recipe in self.recipes]
        by_digest = {instance.digest: instance for instance in self._instances}
        self._runner = Runner(WorkerInputs(by_digest, {task.algorithm: ""}, None))

    @cached_property
    def _bounds(self) -> list[float]:
        return [lower_bound(instance).value for instance in self._instances]

    def gap(self, params: Params, instance: int, seed: int) -> float:
        fixed = {name: dim for name, dim in self.task.space.items() if isinstance(dim, str)}
        budget = pbap.Budget(self.task.evaluations)
        setting = make_setting(self.solver, "constrained", fixed | params, budget)
        bound = self._bounds[instance]
        (run,) = self._runner.run([RunTask(setting, self._instances[instance].digest, seed, bound)])
        assert isinstance(run, Outcome), run
        return float(gap(run.objective, bound))

    def held_out_gap(self, params: Params) -> float:
        held_out = range(INSTANCES, 2 * INSTANCES)
        return statistics.fmean(
            self.gap(params, instance, seed) for instance in held_out for seed in TEST_SEEDS
        )


def irace_space(target: Target) -> str:
    """Returns the task's space as irace's parameter file."""
    lines = []
    for name, dimension in target.task.space.items():
        if isinstance(dimension, list):
            domain = f"c ({', '.join(dimension)})"
        elif isinstance(dimension, dict):
            kind = "i" if isinstance(dimension["low"], int) else "r"
            scale = ",log" if dimension.get("log") else ""
            domain = f"{kind}{scale} ({dimension['low']}, {dimension['high']})"
        else:
            continue
        only_if = find_parameter(target.solver.parameters, name).only_if or {}
        condition = "".join(f' | {switch} == "{value}"' for switch, (value,) in only_if.items())
        lines.append(f'{name} "" {domain}{condition}\n')
    return "".join(lines)


def read_setting(target: Target, words: list[str]) -> Params:
    pairs = (word.split("=") for word in words)
    is_choice = {name: isinstance(dim, list) for name, dim in target.task.space.items()}
    return {name: text if is_choice[name] else float(text) for name, text in pairs}


def irace_winner(target: Target, repeat: int, rscript: str, folder: Path) -> Params:
    space = folder / "parameters.txt"
    space.write_text(irace_space(target))
    script = Path(__file__).with_suffix(".R")
    command = [rscript, *map(str, (script, space, INSTANCES, target.task.runs, repeat + 1))]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, cwd=folder) as irace:
        assert irace.stdin and irace.stdout
        for line in irace.stdout:
            match line.split():
                case ["run", instance, seed, *words]:
                    cost = target.gap(read_setting(target, words), int(instance), int(seed))
                    print(cost, file=irace.stdin, flush=True)
                case ["winner", *words]:
                    return read_setting(target, words)
    raise SystemExit("irace ended without a winner.")


def pbap_winner(target: Target, repeat: int, runs: int, storage: Path) -> Params:
    task = target.task
    study = {
        "name": f"repeat {repeat}",
        "instances": [{"generate": recipe} for recipe in target.recipes[:INSTANCES]],
        "evaluations": task.evaluations,
        "sampler": "auto",
        "max_runs": runs,
        "seed": repeat,
        "arms": {task.algorithm: task.space},
    }
    status = pbap.run(study, storage=storage, workers=0)
    trials = pbap.load_results(status.name, storage=storage).trials
    (params,) = trials.loc[trials["state"] == "COMPLETE", "params"]
    return dict(params)


def irace_gaps(
    target: Target, repeats: int, rscript: str, cache: Path | None, folder: Path
) -> list[float]:
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    gaps: list[float] = known.setdefault(json.dumps([target.task, target.solver.revision]), [])
    for repeat in range(len(gaps), repeats):
        gaps.append(target.held_out_gap(irace_winner(target, repeat, rscript, folder)))
        if cache:
            cache.write_text(json.dumps(known))
    return gaps[:repeats]


def pbap_gaps(target: Target, repeats: int, runs: int, storage: Path) -> list[float]:
    winners = (pbap_winner(target, repeat, runs, storage) for repeat in range(repeats))
    return list(map(target.held_out_gap, winners))


def shown(gaps: list[float]) -> str:
    return f"{statistics.fmean(gaps):.2f} ± {statistics.stdev(gaps) / len(gaps) ** 0.5:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=list(REPORTED))
    parser.add_argument("--repeats", type=int, default=10)
    parser.add_argument("--rscript", default="Rscript")
    parser.add_argument("--cache", type=Path, help="a file that keeps irace's results")
    options = parser.parse_args()

    print("The winner's held-out gap in percent, and its standard error over the repeats.")
    print(f"{'task':10}{'runs':>6}{'irace':>16}{'pbap, half':>16}{'pbap, equal':>16}")
    half_ratios, equal_ratios = [], []
    for name in options.tasks:
        target = Target(TASKS[name])
        runs = target.task.runs
        with tempfile.TemporaryDirectory() as path:
            folder = Path(path)
            irace = irace_gaps(target, options.repeats, options.rscript, options.cache, folder)
            # The second call grows the first one's studies, which gives what fresh ones would.
            half = pbap_gaps(target, options.repeats, runs // 2, folder / "tuning.db")
            equal = pbap_gaps(target, options.repeats, runs, folder / "tuning.db")
        print(f"{name:10}{runs:6}{shown(irace):>16}{shown(half):>16}{shown(equal):>16}", flush=True)
        half_ratios.append(sum(half) / sum(irace))
        equal_ratios.append(sum(equal) / sum(irace))

    half_mean, equal_mean = statistics.fmean(half_ratios), statistics.fmean(equal_ratios)
    print(f"With half the runs, pbap's gap is {half_mean:.3f} times irace's (limit {MEAN_LIMIT}),")
    print(f"and {max(half_ratios):.3f} times on its worst task (limit {TASK_LIMIT}).")
    print(f"With equal runs it is {equal_mean:.3f} times irace's (limit: below 1).")
    if half_mean > MEAN_LIMIT or max(half_ratios) > TASK_LIMIT or equal_mean >= 1:
        raise SystemExit("A target is missed.")


if __name__ == "__main__":
    main()
