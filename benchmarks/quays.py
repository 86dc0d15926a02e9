"""Plans and bounds on the public quay sets, in the same time on one core, and how lns scales.

python -m benchmarks.quays SAMPLES [--solvers lns ...] [--every N] [--seconds S] [--jobs N]

SAMPLES holds the folders correcher, with its reference.csv, and santini. Without SAMPLES, only the
scaling is measured.
"""

import argparse
import csv
import math
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean

import pbap
from pbap.problem.timetable import check_timetable
from pbap.solvers.models import arrays_of, lower_bound
from pbap.solvers.quay.baselines import fcfs

SOLVERS = ("lns", "cpsat", "fcfs", "cga", "sga")
SIZES = (50, 100, 250, 500)


def measure(path: Path, solvers: list[str], seconds: float) -> dict[str, float]:
    """Each solver's objective by the checker, or inf for an infeasible plan, and the bound."""
    instance = pbap.load_instance(path)
    found = {"bound": lower_bound(instance).value}
    for name in solvers:
        if name == "cpsat":
            from benchmarks.cpsat_quay import solve_with_cpsat

            hint = fcfs(arrays_of(instance), {}, 0, pbap.Budget()).plan.visits(instance)
            score = check_timetable(instance, solve_with_cpsat(instance, seconds, hint))[1]
            found[name] = score.objective if score.feasible else math.inf
        else:
            solution = pbap.solve(instance, algorithm=name, seconds=seconds)
            found[name] = solution.objective if solution.feasible else math.inf
    print(path.name, *(f"{name} {value:,.0f}" for name, value in found.items()), flush=True)
    return found


def print_quality(samples: Path, solvers: list[str], every: int, seconds: float, jobs: int) -> None:
    with (samples / "correcher/reference.csv").open() as file:
        published = {row["file"]: row for row in csv.DictReader(file)}
    correcher = [p for p in sorted(samples.glob("correcher/*.dat")) if p.name in published][::every]
    santini = sorted(samples.glob("santini/*.json"))[::every]
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        results = pool.map(partial(measure, solvers=solvers, seconds=seconds), correcher + santini)
        found = dict(zip(correcher + santini, results, strict=True))

    proven = [path for path in correcher if published[path.name]["proven"] == "1"]
    for title, paths, targets in (
        ("Correcher, proven, against the optimum", proven, "lns +1% at most, bound 0.9"),
        (
            "Correcher, open, against the published plan and bound",
            [path for path in correcher if path not in proven],
            "lns -5% at most, bound 1.3",
        ),
        ("Santini, against pbap's bound", santini, "none"),
    ):
        print(f"\n{title}: {len(paths)} files, {seconds:g} s each. Targets: {targets}")
        for name in ("bound", *solvers):
            column = "lower" if name == "bound" else "upper"
            ratios = [
                found[path][name]
                / float(published.get(path.name, {}).get(column, found[path]["bound"]))
                for path in paths
            ]
            _print_row(name, ratios)


def _print_row(name: str, ratios: list[float]) -> None:
    feasible = [ratio for ratio in ratios if ratio < math.inf]
    if not feasible:
        print(f"  {name:6} no feasible plan")
    elif name == "bound":
        print(f"  {name:6} mean {fmean(ratios):.3f} times, lowest {min(ratios):.3f}")
    else:
        print(
            f"  {name:6} mean {fmean(feasible) - 1:+.2%}, worst {max(feasible) - 1:+.2%},"
            f" {len(ratios) - len(feasible)} without a feasible plan"
        )


def scaling_row(ships: int, seconds: float) -> str:
    pbap.solve(pbap.generate(ships=30, quay=1200, cranes=12), evaluations=10)  # compiles
    instance = pbap.generate(ships=ships, quay=1200, cranes=12, seed=1)
    started = time.perf_counter()
    lower_bound(instance)
    bound_seconds = time.perf_counter() - started
    first_come, best = pbap.solve(instance, algorithm="fcfs"), pbap.solve(instance, seconds=seconds)
    change = best.objective / first_come.objective - 1
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"{ships:5} ships: feasible {best.feasible}, {change:+.1%}"
        f" against fcfs, gap {best.gap:.1f}%, {1e6 * best.seconds / best.evaluations:.1f} µs an"
        f" evaluation, bound in {bound_seconds:.1f} s, {megabytes:.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path, nargs="?")
    parser.add_argument("--solvers", nargs="*", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--every", type=int, default=1, help="take every Nth file")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--jobs", type=int, default=1, help="files at once, each on a core")
    given = parser.parse_args()
    if given.samples:
        found = next(given.samples.glob("**/correcher/reference.csv"), None)
        if not found:
            parser.error("no correcher/reference.csv found. Give the samples' folder.")
        print_quality(found.parents[1], given.solvers, given.every, given.seconds, given.jobs)
        return
    print("Target at 500 ships: a feasible plan that beats fcfs, under 1 GB")
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(given.jobs, context, max_tasks_per_child=1) as pool:
        print(*pool.map(partial(scaling_row, seconds=given.seconds), SIZES), sep="\n")


if __name__ == "__main__":
    main()
