"""Sets lns against the public best known plans for Barcelona, and writes those that are better.

python -m benchmarks.records SAMPLES [--seconds S | --evaluations N] [--jobs N] [-o FOLDER]

SAMPLES is a clone of github.com/alberto-santini/berth-allocation-problems, whose records for the
sum of completion times are read. Or it holds a folder barcelona with the instances and a
reference.csv with the columns file, upper and lower, as service times. Each better plan is written
in the form of that repository's folder bks, which is how its owner takes new records.
"""

import argparse
import csv
import json
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pbap

FOLDER = "hyb_dyn_fix_sum-compl"
TARGET = "Target on the 16 samples in 20 s each: at least 6 better, and at most 1 worse"


class Record(NamedTuple):
    """The best known plan and bound of one file, as sums of completion times."""

    path: Path
    upper: float
    lower: float


def read_records(samples: Path) -> list[Record]:
    """Returns the records of a clone of the repository, or else those of a reference.csv."""
    records = []
    for path in sorted(samples.glob(f"bks/{FOLDER}/*.json")):
        best = json.loads(path.read_text())
        instance = samples / "instances" / "hyb_dyn_fix_max-compl" / path.name
        records.append(Record(instance, best["primal_bound"], best["dual_bound"]))
    for table in [] if records else samples.glob("**/barcelona/reference.csv"):
        for row in csv.DictReader(table.read_text().splitlines()):
            path = table.with_name(row["file"])
            arrivals = sum(json.loads(path.read_text())["arrival_time"])
            upper, lower = (float(row[name]) + arrivals for name in ("upper", "lower"))
            records.append(Record(path, upper, lower))
    return records


def submission(record: Record, **search: Any) -> dict[str, Any]:
    """Runs lns, and returns its plan in the repository's form. Ships and berths count from 0."""
    solution = pbap.solve(record.path, **search)
    given = json.loads(record.path.read_text())
    plan = solution.plan.set_index("ship")
    ships = []
    for ship, arrival in enumerate(given["arrival_time"]):
        start, position = (round(plan.loc[str(ship + 1), name]) for name in ("start", "position"))
        ships.append(
            {
                "data_ship_id": ship,
                "data_arrival_time": arrival,
                "data_handling_time": given["handling_time"][ship],
                "data_ship_length": given["ship_len"][ship],
                "mooring_time": start,
                "completion_time": start + given["handling_time"][ship],
                "mooring_berth": position,
                "waiting_time": start - arrival,
            }
        )
    check_cells(ships, given["n_berths"], given["n_periods"])
    arrivals = sum(given["arrival_time"])
    primal = float(sum(ship["completion_time"] for ship in ships))
    assert solution.feasible and primal == solution.objective + arrivals
    dual = max(record.lower, float(math.floor(solution.lower_bound + arrivals)))
    return {
        "primal_bound": primal,
        "dual_bound": dual,
        "optimal": primal <= dual,
        "ships": ships,
        "solver": ["pbap"],
    }


def check_cells(ships: list[dict[str, int]], berths: int, periods: int) -> None:
    """Checks a plan by the set's own rule: each berth holds one ship in each period."""
    cells = [
        (berth, period)
        for ship in ships
        for berth in range(ship["mooring_berth"], ship["mooring_berth"] + ship["data_ship_length"])
        for period in range(ship["mooring_time"], ship["completion_time"])
    ]
    assert len(cells) == len(set(cells))
    assert all(0 <= berth < berths and period < periods for berth, period in cells)
    assert all(ship["waiting_time"] >= 0 for ship in ships)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=Path)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--evaluations", type=int, help="in place of seconds, to repeat a plan")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--match", default="*", help="only the files with such a name")
    parser.add_argument("--jobs", type=int, default=1, help="files at once, each on a core")
    parser.add_argument("-o", "--output", type=Path, default=Path("records"))
    given = parser.parse_args()
    records = [record for record in read_records(given.samples) if record.path.match(given.match)]
    if not records:
        parser.error(f"found no records in bks/{FOLDER} or barcelona/reference.csv.")
    budget = {"evaluations": given.evaluations} if given.evaluations else {"seconds": given.seconds}
    pbap.solve(records[0].path, evaluations=10)  # compiles once, for all processes
    counts = dict.fromkeys(("better", "equal", "worse"), 0)
    print("Sums of completion times")
    print(f"{'File':22}{'Ships':>6}{'Bound':>8}{'Record':>8}{'lns':>8}{'Change':>8}")
    with ProcessPoolExecutor(given.jobs, multiprocessing.get_context("spawn")) as pool:
        plans = pool.map(partial(submission, seed=given.seed, **budget), records)
        for record, plan in zip(records, plans, strict=True):
            change = plan["primal_bound"] - record.upper
            verdict = "better" if change < 0 else "worse" if change else "equal"
            counts[verdict] += 1
            print(
                f"{record.path.name:22}{len(plan['ships']):6}{record.lower:8,.0f}"
                f"{record.upper:8,.0f}{plan['primal_bound']:8,.0f}{change:+8,.0f}  {verdict}",
                flush=True,
            )
            if change < 0:
                write_if_better(plan, given.output / FOLDER / record.path.name)
    print(", ".join(f"{count} {verdict}" for verdict, count in counts.items()) + f". {TARGET}")
    if counts["better"]:
        print(f"The better plans are in {given.output / FOLDER}")


def write_if_better(plan: dict[str, Any], path: Path) -> None:
    """Writes the plan, unless an earlier run left one that is as good."""
    if not path.exists() or plan["primal_bound"] < json.loads(path.read_text())["primal_bound"]:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(plan, indent=2) + "\n")


if __name__ == "__main__":
    main()
