"""lns, the bound and CP-SAT on Ernst's quays with tides, in the same time on one core.

python -m benchmarks.tides SAMPLES [--seconds S] [--no-cpsat]
python -m benchmarks.tides --generated N [--seconds S] [--no-cpsat]

SAMPLES holds the folder ernst, with its reference.csv. A generated instance is of the same kind,
and its reference is the better of the two solvers' plans.
"""

import argparse
import csv
import math
import random
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from statistics import fmean

import pbap
from pbap import Berth, Instance, Ship, Tide
from pbap.problem.timetable import check_timetable

_CLASSES = ((7, 0.05, 0.85), (12, 0.85, 1.3), (15, 1.3, 2.0))  # handling, and a range of lengths


def generated(seed: int) -> Instance:
    """Returns a week's ships at a quay of length 3, which can leave for half of each tide."""
    rng = random.Random(seed)
    size = rng.choice([16, 18, 20, 20, 24, 28, 32])
    kind, at_noon = rng.choice(["unit", "uniform", "classes"]), rng.random() < 0.5
    shortest, ships = rng.choice([5, 16]), []
    for number in range(size):
        arrival = 12 + 24 * rng.randrange(7) + rng.randrange(5) if at_noon else rng.randint(1, 150)
        handling, low, high = rng.randint(shortest, 20), 0.01, 2.0
        if kind == "classes":
            handling, low, high = rng.choices(_CLASSES, [1, 2, 4])[0]
        length = 1 if kind == "unit" else round(rng.uniform(low, high), 4)
        ships.append(Ship(str(number + 1), arrival, handling, length=length, tidal="out"))
    first = rng.uniform(0, 12)
    opening = (first + 12.5 * number for number in range(17 if size <= 20 else 31))
    tides = tuple(Tide(round(time), round(time + 6.3)) for time in opening)
    quay = Berth("Quay", length=3, continuous=True)
    return Instance(f"{size}_{kind}_{seed}", tuple(ships), (quay,), tides=tides)


def published(folder: Path) -> Iterator[tuple[Instance, float]]:
    for row in csv.DictReader((folder / "reference.csv").read_text().splitlines()):
        yield pbap.load_instance(folder / row["file"]), float(row["upper"])


def by_cpsat(instance: Instance, seconds: float) -> tuple[float, bool]:
    """Returns the checker's objective, or inf without a feasible plan, and whether it is proven."""
    from benchmarks.cpsat_tides import solve_with_cpsat

    plan, proven = solve_with_cpsat(instance, seconds)
    score = check_timetable(instance, plan)[1]
    return score.objective if score.feasible else math.inf, proven


def print_table(cases: Iterator[tuple[Instance, float]], seconds: float, cpsat: bool) -> None:
    rows = []
    print(f"{'instance':26} {'best':>6} {'lns':>6} {'bound':>6} {'CP-SAT':>6}")
    for instance, best in cases:
        solution = pbap.solve(instance, seconds=seconds)
        ours = solution.objective if solution.feasible else math.inf
        theirs, proven = by_cpsat(instance, seconds) if cpsat else (math.inf, False)
        best = min(best, ours, theirs)
        values = best, ours, solution.lower_bound, theirs
        print(f"{instance.name:26}", *(f"{n:6.0f}" for n in values), "proven" * proven, flush=True)
        if best < math.inf:
            rows.append((ours <= best, solution.lower_bound / best, theirs <= best, proven))
    reached, shares, rivals, proofs = zip(*rows, strict=True)
    print(f"\nIn {seconds:g} s, lns reaches {sum(reached)} of {len(rows)}. Target: all")
    print(f"The bound averages {fmean(shares):.1%}, and is {min(shares):.1%} at least. Target: 90%")
    if cpsat:
        print(f"CP-SAT reaches {sum(rivals)}, and proves {sum(proofs)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path, nargs="?")
    parser.add_argument("--generated", type=int, default=12, help="how many, without SAMPLES")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--no-cpsat", action="store_true")
    given = parser.parse_args()
    cases: Iterator[tuple[Instance, float]]
    if given.samples:
        found = next(given.samples.glob("**/ernst/reference.csv"), None)
        if not found:
            parser.error("no ernst/reference.csv found. Give the samples' folder.")
        cases = published(found.parent)
    else:
        cases = islice(((generated(seed), math.inf) for seed in count()), given.generated)
    print_table(cases, given.seconds, not given.no_cpsat)


if __name__ == "__main__":
    main()
