"""How near to the optimum each solver comes on the public sets, in the same time on one core.

python -m benchmarks.quality SAMPLES [--sets kramer ...] [--solvers lns ...] [--first N]

SAMPLES holds the folders cordeau_i3, lalla_ruiz and kramer, directly or under benchmarks/. Gaps are
to the column `lower` of a reference.csv beside them, and to pbap's own bound for any other file.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.samples import set_files
from pbap.formats.generator import generate
from pbap.formats.reading.load import load_instance
from pbap.formats.reading.paper import paper_cases
from pbap.problem.checker import check_plan
from pbap.problem.instance import Instance
from pbap.problem.plan import Plan
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.model import BerthsModel
from pbap.solvers.budget import Budget
from pbap.solvers.catalog import solver_from
from pbap.solvers.contract import Bound, is_optimal
from pbap.solvers.models import lower_bound
from pbap.solvers.parameters import settle
from pbap.solvers.run import Run, run_search

SOLVERS = ("lns", "cpsat", "fcfs", "cga", "sga")
LARGE_SHIPS, LARGE_BERTHS, LARGE_SECONDS, LARGE_MEGABYTES = 2500, 20, 10.0, 1000


class Result(NamedTuple):
    gap: float | None  # in percent; None without a feasible plan
    proven: bool
    seconds: float


class Target(NamedTuple):
    seconds: float
    text: str
    met: Callable[[list[Result]], bool]


def _proven(results: list[Result]) -> bool:
    return all(result.proven for result in results)


def _mean_within(percent: float, seconds: float) -> Target:
    def met(results: list[Result]) -> bool:
        gaps = _gaps(results)
        return len(gaps) == len(results) and fmean(gaps) <= percent

    return Target(seconds, f"mean gap within {percent}%", met)


TARGETS = {
    "paper": Target(0.1, "the optimum", _proven),
    "cordeau_i3": Target(1.0, "optimal, and proven", _proven),
    "lalla_ruiz": _mean_within(0.2, seconds=1.0),
    "kramer": _mean_within(0.5, seconds=10.0),
}


def main() -> None:
    sets = [*TARGETS, "large"]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("samples", type=Path, nargs="?", help="not needed for paper and large")
    parser.add_argument("--sets", nargs="+", choices=sets, default=sets)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--first", type=int, metavar="N", help="take only N files of a set")
    options = parser.parse_args()
    try:
        cases = {
            name: list(_cases(name, options.samples)) for name in options.sets if name in TARGETS
        }
    except FileNotFoundError as error:
        parser.error(str(error))
    for name, found in cases.items():
        _print_set(name, found[: options.first], options.solvers)
    if "large" in options.sets:
        # A process of its own, so that the peak memory is this run's alone.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(pool.submit(_large).result())


def _cases(name: str, samples: Path | None) -> Iterator[tuple[Instance, float | None]]:
    """Each instance of a set, with its reference value if it has one."""
    if name == "paper":
        yield from ((instance, None) for instance in paper_cases("paper:*"))
        return
    files = set_files(samples, name)
    if not files:
        raise FileNotFoundError(
            f"no {name}/*.txt found. Give the samples' folder, or other --sets."
        )
    for file, row in files.items():
        yield load_instance(file), float(row["lower"]) if row else None


def _print_set(name: str, cases: list[tuple[Instance, float | None]], solvers: list[str]) -> None:
    target = TARGETS[name]
    lower_bound(cases[0][0])  # compiles
    began = time.perf_counter()
    bounds = [lower_bound(instance) for instance, _ in cases]
    bound_seconds = (time.perf_counter() - began) / len(cases)
    references = [lower or bound.value for (_, lower), bound in zip(cases, bounds, strict=True)]
    print(f"{name}: {len(cases)} instances, {target.seconds:g} s each. Target: {target.text}")
    print(f"{'':8}{'mean gap':>10}{'worst':>10}{'feasible':>10}{'proven':>8}{'seconds':>9}  target")
    gaps = [
        100 * (bound.value / lower - 1) for bound, lower in zip(bounds, references, strict=True)
    ]
    print(f"{'bound':8}{fmean(gaps):9.3f}%{min(gaps):9.3f}%{bound_seconds:27.3f}")
    for solver in solvers:
        results = [
            _measure(solver, instance, bound, lower, target.seconds)
            for (instance, _), bound, lower in zip(cases, bounds, references, strict=True)
        ]
        gaps = _gaps(results)
        spread = f"{fmean(gaps):9.3f}%{max(gaps):9.3f}%" if gaps else f"{'-':>10}{'-':>10}"
        proven, seconds = sum(r.proven for r in results), fmean(r.seconds for r in results)
        verdict = "met" if target.met(results) else "missed"
        print(f"{solver:8}{spread}{len(gaps):10}{proven:8}{seconds:9.3f}  {verdict}", flush=True)
    print()


def _gaps(results: list[Result]) -> list[float]:
    return [result.gap for result in results if result.gap is not None]


def _measure(solver: str, instance: Instance, bound: Bound, lower: float, seconds: float) -> Result:
    plan: Plan | None
    if solver == "cpsat":
        from benchmarks.cpsat import solve_with_cpsat

        hint = _run("fcfs", instance, bound, seconds).plan
        plan, own_bound, seconds = solve_with_cpsat(instance, seconds, hint)
        bound = Bound(max(bound.value, own_bound), False)
    else:
        run = _run(solver, instance, bound, seconds)
        plan, seconds = run.plan, run.seconds
    if plan is None or not (score := check_plan(instance, plan)).feasible:
        return Result(None, False, seconds)
    return Result(100 * (score.objective / lower - 1), is_optimal(score.objective, bound), seconds)


def _run(name: str, instance: Instance, bound: Bound, seconds: float) -> Run:
    solver, problem = solver_from(name), as_problem(instance, lower_bound=bound.value)
    params, budget = settle(solver.parameters, {}), Budget(seconds, "seconds")
    return run_search(
        solver.load(BerthsModel()), instance, "constrained", problem, params, 0, budget
    )


def _large() -> str:
    instance = generate(ships=LARGE_SHIPS, berths=LARGE_BERTHS)
    bound = lower_bound(instance)
    lns, fcfs = (_run(name, instance, bound, LARGE_SECONDS) for name in ("lns", "fcfs"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    better = lns.score.feasible and lns.score.objective < fcfs.score.objective
    met = better and lns.seconds <= 1.1 * LARGE_SECONDS and megabytes < LARGE_MEGABYTES
    return (
        f"large: {LARGE_SHIPS:,} ships, {LARGE_BERTHS} berths, {LARGE_SECONDS:g} s."
        f" Target: feasible, beats fcfs, under 1 GB\n"
        f"lns {lns.score.objective:,.0f} in {lns.seconds:.2f} s, fcfs {fcfs.score.objective:,.0f},"
        f" bound {bound.value:,.0f}, peak {megabytes:.0f} MB  {'met' if met else 'missed'}"
    )


if __name__ == "__main__":
    main()
