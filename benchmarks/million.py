"""A study of a million short runs: python -m benchmarks.million. About eight minutes."""

import sqlite3
import tempfile
import time
from contextlib import closing
from itertools import zip_longest
from pathlib import Path

import psutil

import pbap
from benchmarks.commands import measure, start
from benchmarks.peers import deap_seconds
from pbap.storage.database import Database
from pbap.storage.location import locate

RUNS = 1_000_000
STUDY = """
name = "million"
instances = ["paper:*"]
seeds = 100
evaluations = 300

[arms.sga]
crossover_rate = { low = 0.04, high = 1.0, step = 0.04 }
mutation_rate = { low = 0.025, high = 1.0, step = 0.025 }
"""


def runs_done(folder: Path) -> int:
    try:
        return pbap.status("million", storage=folder / "pbap.db").runs_done
    except pbap.InputError:  # not stored yet
        return 0


def measure_migration(path: Path) -> None:
    """Without what the later formats add, the storage is as format 1 has it."""
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("DROP TABLE pbap_progress")
        connection.execute("DROP TABLE pbap_metrics")
        connection.execute("ALTER TABLE pbap_runs DROP COLUMN bound")
        connection.execute("UPDATE pbap_version SET version_num = '1'")
    started = time.perf_counter()
    before = page_hashes(path)
    reading, started = time.perf_counter() - started, time.perf_counter()
    with Database(locate(path)) as database:
        database.start_writing()
    seconds = time.perf_counter() - started
    after = page_hashes(path)
    changed = sum(old != new for old, new in zip_longest(before, after))
    print(f"Migration from format 1: {seconds:.2f} s, {seconds / reading:.2f}x reading the file")
    print(f"Pages that the migration changed: {changed:,} of {len(after):,}")


def page_hashes(path: Path) -> list[int]:
    with path.open("rb") as file:
        return [hash(page) for page in iter(lambda: file.read(4096), b"")]


def main() -> None:
    print(f"One DEAP run: {deap_seconds():.2f} s")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "million.toml").write_text(STUDY)
        driver = start(folder, "run", "million.toml")
        samples, peak = [], 0
        while driver.poll() is None:
            samples.append((time.perf_counter(), runs_done(folder)))
            try:
                process = psutil.Process(driver.pid)
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
            except psutil.Error:
                pass  # it has just ended
            time.sleep(0.5)
        if driver.returncode:
            raise SystemExit((folder / "log").read_text())

        def pace(first: float, last: float) -> float:
            (start_time, low), *_, (end_time, high) = [s for s in samples if first < s[1] < last]
            return (high - low) / (end_time - start_time)

        early, late = pace(0, RUNS / 10), pace(RUNS * 0.9, RUNS)
        print(f"Runs a second: {early:,.0f} in the first tenth, {late:,.0f} in the last")
        print(f"Last tenth's time against the first's: {early / late:.2f}x")
        print(f"Driver's peak: {peak / 1e6:.0f} MB")
        print(f"Storage: {(folder / 'pbap.db').stat().st_size / RUNS:.0f} bytes a run")
        print(f"pbap status: {measure(folder, 'status', 'million').seconds:.2f} s")
        measure_migration(folder / "pbap.db")

        (folder / "million.toml").write_text(STUDY + "[arms.cga]\nmutation_rate = [0.1, 0.2]\n")
        started, driver = time.perf_counter(), start(folder, "run", "million.toml")
        while runs_done(folder) <= RUNS and driver.poll() is None:
            time.sleep(0.2)
        print(f"Computing again after: {time.perf_counter() - started:.1f} s")
        driver.wait()


if __name__ == "__main__":
    main()
