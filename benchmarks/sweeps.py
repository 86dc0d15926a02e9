"""Cuts, metrics and the explorer on 25,000 and 100,000 runs: python -m benchmarks.sweeps [FOLDER]

The studies stay in the folder, so only the first time runs them. Then it takes about a minute.
"""

import json
import re
import sys
import tempfile
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import psutil

from benchmarks.commands import measure, start

RUNS_A_SEED = 1000
STUDY = """
name = "sweep"
instances = [{instances}]
seeds = {seeds}
evaluations = 200

[arms.sga]
population = [10, 20, 30, 40, 50]
mutation_rate = [0.1, 0.3, 0.5, 0.7, 0.9]

[arms.cga]
population = [10, 20, 30, 40, 50]
mutation_rate = [0.1, 0.3, 0.5, 0.7, 0.9]
"""
INSTANCES = ", ".join(
    f"{{ generate = {{ ships = {ships}, berths = {berths}, seed = {seed} }} }}"
    for ships in (20, 40)
    for berths in (3, 5)
    for seed in range(5)
)
COMMANDS = {
    "compare": (),
    "--by": ("--by", "ships,berths"),
    "--by --at": ("--by", "ships", "--at", "50,200"),
    "--metric": ("--metric", "max_wait"),
}
# Each of these is the first view to need the stored curves or a metric of the stored plans.
FIRST_VIEWS = ("kind=effect&x=ships&at=100", "kind=effect&x=ships&metric=max_wait")
VIEWS = (
    "kind=effect&x=mutation_rate&facet=ships",
    "kind=effect&x=ships&lines=population&facet=berths&metric=gap",
    "kind=effect&x=berths&metric=max_wait",
    "kind=effect&x=mutation_rate&at=50,200",
    "kind=effect&x=population&arms=sga&reference=best",
    "kind=effect&x=ships&at=80&metric=gap&reference=best",
    "kind=convergence&lines=population&facet=ships",
)


def stored(home: Path, runs: int) -> Path:
    """Returns the folder of the study with this many runs, and runs what it still lacks."""
    folder = home / str(runs)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text(STUDY.format(instances=INSTANCES, seeds=runs // RUNS_A_SEED))
    measure(folder, "run", "study.toml", "--workers", "0")
    return folder


def explore(folder: Path) -> tuple[dict[str, float], float]:
    """Returns the seconds that the server takes for each view, and then its megabytes."""
    server = start(folder, "dashboard", "--port", "0")
    try:
        while not (address := re.search(r"http://\S+/", (folder / "log").read_text())):
            if server.poll() is not None:
                raise SystemExit((folder / "log").read_text())
            time.sleep(0.1)
        opener, seconds = build_opener(ProxyHandler({})), {}
        for view in ("", *FIRST_VIEWS, *VIEWS):
            started = time.perf_counter()
            with opener.open(f"{address[0]}explore/sweep?format=json&{view}") as answer:
                if problem := json.load(answer)["problem"]:
                    raise SystemExit(f"{view}: {problem}")
            seconds[view] = time.perf_counter() - started
        return seconds, psutil.Process(server.pid).memory_info().rss / 1e6
    finally:
        server.terminate()
        server.wait()


def measure_all(folder: Path) -> dict[str, float]:
    """Prints the measures of one study, and returns the seconds."""
    measured = {name: measure(folder, "compare", "sweep", *more) for name, more in COMMANDS.items()}
    measured["verify"] = measure(folder, "verify", "sweep")
    seconds = {name: one.seconds for name, one in measured.items()}
    for name, one in measured.items():
        print(f"  {name:12}{one.seconds:6.2f} s {one.megabytes:5.0f} MB")
    views, megabytes = explore(folder)
    for view, taken in views.items():
        remark = "" if view in VIEWS else " (reads the storage)"
        print(f"  explorer    {taken:6.2f} s  {view or 'opening'}{remark}")
    seconds["view"] = max(views[view] for view in VIEWS)
    most = max(megabytes, *(one.megabytes for one in measured.values()))
    for part, whole, target in (
        ("--by", "compare", 2),
        ("--by --at", "compare", 2),
        ("--metric", "verify", 1),
        ("view", "compare", 0.2),
    ):
        print(f"  {part} against {whole}: {seconds[part] / seconds[whole]:.2f}x, target {target}x")
    print(f"  Most memory: {most:.0f} MB, target 1,000 MB")
    return seconds


def main() -> None:
    home = Path(sys.argv[1]) if sys.argv[1:] else Path(tempfile.gettempdir(), "pbap-sweeps")
    seconds = []
    for runs in (25_000, 100_000):
        print(f"{runs:,} runs")
        seconds.append(measure_all(stored(home, runs)))
    small, large = seconds
    growth = ", ".join(f"{name} {large[name] / small[name]:.1f}x" for name in small)
    print(f"With four times the runs: {growth}. Target 4x at most")


if __name__ == "__main__":
    main()
