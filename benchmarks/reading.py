"""How reading and one evaluation grow from 250 to 2,500 ships, and what happens at the limits.

python -m benchmarks.reading [--no-limits]
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from pbap.cli.printing import print_table, say
from pbap.formats.generator import generate
from pbap.formats.reading.files import MAX_FILE_BYTES
from pbap.formats.reading.load import load_instance, table_beside
from pbap.formats.reading.tables.workbook import MAX_UNPACKED_BYTES
from pbap.formats.writing.instance_files import save_instance
from pbap.problem.instance import Instance
from pbap.problem.limits import MAX_BERTHS, MAX_SHIPS
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.model import BerthsModel
from pbap.solvers.budget import Budget
from pbap.solvers.catalog import solver_from
from pbap.solvers.parameters import settle

SIZES = (250, 2500)
BERTHS = 20
EVALUATIONS = 3000
MEMORY_CAP = 2 * 2**30

# pandas only splits the cells, and so shows the least that reading can cost.
PEERS: dict[str, Callable[[Path], object]] = {
    ".txt": lambda path: [list(map(float, line.split())) for line in path.read_text().split("\n")],
    ".csv": pd.read_csv,
    ".xlsx": partial(pd.read_excel, sheet_name=None),
}
READ = """
import sys
from pbap import InputError
from pbap.formats.reading.load import load_instance
try:
    load_instance(sys.argv[1])
except InputError:
    sys.exit(2)
"""


def cpu_seconds(work: Callable[[], object]) -> float:
    """The least of three."""
    times = []
    for _ in range(3):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def growth(folder: Path) -> Iterator[list[str]]:
    instances = [generate(ships=ships, berths=BERTHS) for ships in SIZES]
    for extension, peer in PEERS.items():
        paths = [save_instance(one, folder / f"{one.name}{extension}")[0] for one in instances]
        small, large = (cpu_seconds(partial(load_instance, path)) for path in paths)
        ratio = large / cpu_seconds(partial(peer, paths[1]))
        yield [f"read {extension}", *_figures(small, large), f"{ratio:.1f}×"]
    for algorithm in ("cga", "sga", "random", "lns"):
        small, large = (_evaluation_seconds(algorithm, instance) for instance in instances)
        yield [f"evaluation of {algorithm}", *_figures(small, large), ""]


def _figures(small: float, large: float) -> list[str]:
    return [f"{1000 * small:.3g}", f"{1000 * large:.3g}", f"{large / small:.1f}×"]


def _evaluation_seconds(algorithm: str, instance: Instance) -> float:
    """From the difference of two budgets, which leaves out the start of a run."""
    solver = solver_from(algorithm)
    search = partial(
        solver.load(BerthsModel()), as_problem(instance), settle(solver.parameters, {}), 0
    )
    short, long = (cpu_seconds(partial(search, Budget(n))) for n in (30, 30 + EVALUATIONS))
    return (long - short) / EVALUATIONS


def files_at_the_limits(folder: Path) -> Iterator[tuple[str, Path]]:
    largest = generate(ships=MAX_SHIPS, berths=MAX_BERTHS)
    for extension in PEERS:
        path = save_instance(largest, folder / f"largest{extension}")[0]
        yield f"{MAX_SHIPS:,} × {MAX_BERTHS}, {extension}", path
    path = folder / "past.csv"
    table_beside(path, "berths").write_text("berth\n1\n")
    header = "ship,arrival,handling\n"
    for name, text in (
        ("a million ships, .txt", "1000000\n5\n" + "1 " * 1_000_000),
        ("a million ships, .csv", header + "".join(f"{n},0,1\n" for n in range(1_000_000))),
        ("ten million columns", header + "1," * 10_000_000),
        ("a byte too large", header.ljust(MAX_FILE_BYTES + 1)),
    ):
        path.write_text(text)
        yield name, path
    row = b"<row><c><v>1</v></c><c><v>0</v></c><c><v>1</v></c></row>"
    yield "a million ships, .xlsx", _workbook_with(row * 1_000_000, folder)
    yield "unpacks too far", _workbook_with(b" " * MAX_UNPACKED_BYTES, folder)


def _workbook_with(rows: bytes, folder: Path) -> Path:
    source = save_instance(generate(ships=1, berths=1), folder / "small.xlsx")[0]
    path = folder / "past.xlsx"
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            more = rows if name.endswith("sheet1.xml") else b""
            new.writestr(name, old.read(name).replace(b"</sheetData>", more + b"</sheetData>"))
    return path


def read_under_cap(path: Path) -> list[str]:
    """In a process of its own, whose time includes starting Python."""
    started = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(
        [sys.executable, "-c", READ, path],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
    )
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = ended.ru_utime + ended.ru_stime - started.ru_utime - started.ru_stime
    return [{0: "read", 2: "refused"}.get(done.returncode, "CRASHED"), f"{seconds:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-limits", action="store_true", help="skip the largest files")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        say(f"CPU milliseconds with {BERTHS} berths. Linear growth is 10×.")
        sizes = [f"{ships:,} ships" for ships in SIZES]
        print_table(["Work", *sizes, "Growth", "Over bare parsing"], growth(folder))
        if not arguments.no_limits:
            say("\nUnder a memory cap of 2 GB:")
            rows = ([what, *read_under_cap(path)] for what, path in files_at_the_limits(folder))
            print_table(["File", "Outcome", "CPU seconds"], rows)


if __name__ == "__main__":
    main()
