"""How many optima `exact` and CP-SAT prove on a public set, in the same time on one core.

    python -m benchmarks.proofs SAMPLES [--set kramer] [--solver cpsat] [--every N] [--jobs N]

SAMPLES is as for benchmarks.quality. A plan below the `lower` of reference.csv, or a bound above
its `upper`, is an error.
"""

import argparse
import multiprocessing
import os
import resource
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import pbap
from benchmarks.samples import set_files
from pbap.problem.checker import check_plan
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.fcfs import first_come


class Result(NamedTuple):
    objective: float
    bound: float
    seconds: float
    megabytes: float  # the peaks of this process and of HiGHS's, added up

    @property
    def gap(self) -> float:
        return 100 * (self.objective / self.bound - 1)


def measure(solver: str, seconds: float, file: Path) -> Result:
    instance = pbap.load_instance(file)
    if solver == "exact":
        found = pbap.solve(instance, algorithm="exact", seconds=seconds)
        assert found.feasible
        objective, bound, seconds = found.objective, found.lower_bound, found.seconds
    else:
        from benchmarks.cpsat import solve_with_cpsat

        hint = first_come(as_problem(instance))
        plan, bound, seconds = solve_with_cpsat(instance, seconds, hint, proving=True)
        objective = check_plan(instance, plan).objective if plan else float("inf")
    processes = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    peak = sum(resource.getrusage(who).ru_maxrss for who in processes) / 1e3
    return Result(objective, bound, seconds, peak)


def keep_to_one_core(cores: "multiprocessing.Queue[int]") -> None:
    os.sched_setaffinity(0, {cores.get()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path)
    parser.add_argument("--set", default="lalla_ruiz")
    parser.add_argument("--solver", choices=("exact", "cpsat"), default="exact")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth file")
    parser.add_argument("--jobs", type=int, default=1, help="files at a time, each on its own core")
    given = parser.parse_args()
    known = set_files(given.samples, given.set)
    files = list(known)[:: given.every]
    if not files:
        parser.error(f"no {given.set}/*.txt found. Give the samples' folder.")

    context, results = multiprocessing.get_context("spawn"), []
    cores = context.Queue()
    allowed = sorted(os.sched_getaffinity(0))
    for core in allowed:
        cores.put(core)
    jobs = min(given.jobs, len(allowed))
    with ProcessPoolExecutor(jobs, context, keep_to_one_core, (cores,)) as pool:
        measured = pool.map(partial(measure, given.solver, given.seconds), files)
        for file, result in zip(files, measured, strict=True):
            objective, bound, seconds, _ = result
            print(f"{file.name:16}{objective:9,.0f}{bound:9,.0f}{seconds:7.1f} s", flush=True)
            if row := known[file]:
                assert float(row["lower"]) <= objective and bound <= float(row["upper"])
            results.append(result)
    proven = [result.seconds for result in results if result.objective <= result.bound]
    print(
        f"{given.solver} proves {len(proven)} of {len(results)} in {given.seconds:g} s"
        + (f", in a median of {median(proven):.1f} s." if proven else ".")
        + f" Mean gap to its own bound: {fmean(result.gap for result in results):.3f}%."
        f" Longest run: {max(result.seconds for result in results):.2f} s."
        f" Peak memory: {max(result.megabytes for result in results):.0f} MB."
    )


if __name__ == "__main__":
    main()
