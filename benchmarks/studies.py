"""Whole studies against a DEAP run: python -m benchmarks.studies. About four minutes."""

import statistics
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

import pbap
from benchmarks.commands import measure
from benchmarks.peers import deap_seconds


def steady_state(study: dict[str, Any], workers: int, storage: Path) -> tuple[float, float]:
    """Runs a second, and the share of the workers' time outside the kernel, start-up aside."""
    samples: list[tuple[float, int]] = []

    def sample(status: pbap.Status) -> None:
        samples.append((time.perf_counter(), status.runs_done))

    total = pbap.run(study, storage=storage, workers=workers, progress=sample).runs_done
    ended = time.perf_counter()
    # From the last look that saw no run. Runs that TPE repeats are computed, and counted, once.
    seconds = ended - max(moment for moment, done in samples if not done)
    runs = pbap.export(study["name"], storage=storage).drop(columns="trial").drop_duplicates()
    return total / seconds, 1 - runs["seconds"].sum() / (workers * seconds)


def main() -> None:
    deap = statistics.median(deap_seconds() for _ in range(5))
    print(f"One DEAP run: {deap:.2f} s")

    def show(what: str, seconds: float, more: str = "") -> None:
        print(f"{what:34}{seconds:7.2f} s {seconds / deap:7.1f} DEAP runs  {more}")

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pbap.solve("paper:1", algorithm="cga")  # warms the cache
        show("pbap --help", min(measure(folder, "--help").seconds for _ in range(5)))
        grid = measure(folder, "run", "paper-grid", "--workers", "2")
        show("pbap run paper-grid", grid.seconds, f"driver {grid.megabytes:.0f} MB")
        show("the same, once finished", measure(folder, "run", "paper-grid").seconds)
        show("pbap compare paper-grid", measure(folder, "compare", "paper-grid").seconds)
        report = measure(folder, "report", "paper-grid", "-o", "report.html")
        size = (folder / "report.html").stat().st_size / 1e6
        show("pbap report paper-grid", report.seconds, f"{size:.1f} MB")

        study = tomllib.loads(pbap.new("paper-grid"))
        rates = {rate: {"low": 0.1, "high": 1.0} for rate in study["arms"]["cga"]}
        tpe = study | {"sampler": "tpe", "trials": 100, "arms": {"cga": rates}}
        two, outside = steady_state(study, 2, folder / "two.db")
        print(f"Outside the kernel, grid: {outside:.1%}")
        print(f"Outside the kernel, tpe:  {steady_state(tpe, 2, folder / 'tpe.db')[1]:.1%}")
        one, _ = steady_state(study, 1, folder / "one.db")
        print(f"Two workers against one:  {two / one:.2f}x ({two:.0f} and {one:.0f} runs a second)")


if __name__ == "__main__":
    main()
