"""What a user's functions cost beside built-in steps, and what `command` adds to a program's time.

Needs a C compiler. Times are on the clock, since the work is done in child processes. Name
`command`, `maps` or `adaptive` to measure only that.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

from rich.console import Console
from rich.table import Table

from pbap import Budget, Instance, save_instance
from pbap.formats.generator import generate
from pbap.formats.reading.paper import paper_case
from pbap.solvers.catalog import solver_from
from pbap.solvers.models import arrays_of, model_of
from pbap.solvers.parameters import settle
from pbap.solvers.run import run_search
from pbap.study.definition.arms import read_arm

RUNS = 100
EXAMPLE = Path(__file__).parents[1] / "docs/examples/anneal.c"
MAPS = """
import math
import numpy as np

def logistic(z):
    return 4 * z * (1 - z)

def gauss(z):
    return 1 / z - np.floor(1 / z)

def sine(z):
    return math.sin(math.pi * z)

def singer(z):
    return 1.07 * z * (7.86 + z * (-23.31 + z * (28.75 - 13.302875 * z)))
"""
ADAPTIVE = """
def falling(state, rate=0.4, drop=1e-12):
    return rate - drop * state.progress

def by_diversity(state, rate=0.4, drop=1e-12):
    return rate - drop * state.diversity

def tournament(costs, rng, size=2):
    winner = rng.integers(len(costs))
    for _ in range(size - 1):
        rival = rng.integers(len(costs))
        if costs[rival] < costs[winner]:
            winner = rival
    return winner
"""

Run = Callable[[int], object]


def run_of(keys: dict[str, Any], instance: Instance, budget: Budget, folder: Path) -> Run:
    """A whole run as a worker does it, with its plan checked."""
    arm = read_arm("cga", keys, budget, True, folder)
    solver = solver_from(arm.algorithm, arm.code)
    search, params = solver.load(model_of(instance)), settle(solver.parameters, arm.space)
    problem = arrays_of(instance)
    return lambda seed: run_search(search, instance, "constrained", problem, params, seed, budget)


def milliseconds(*runs: Run) -> list[float]:
    """The median of each. They take turns, so that a busy spell slows all alike."""
    times: list[list[float]] = [[] for _ in runs]
    for seed in range(RUNS):
        for run, own in zip(runs, times, strict=True):
            started = time.perf_counter()
            run(seed)
            own.append(1000 * (time.perf_counter() - started))
    return [median(own) for own in times]


def maps(folder: Path) -> Table:
    (folder / "maps.py").write_text(MAPS)
    table = Table("Map", "Built-in, ms", "The user's, ms", "Speed", "Target")
    table.title = "cga, 30,000 evaluations on paper:1"
    for name in ("logistic", "gauss", "sine", "singer"):
        sources = ({"source": source} for source in (name, f"maps.py:{name}"))
        ours, theirs = milliseconds(*(run_of(s, paper_case(1), Budget(), folder) for s in sources))
        table.add_row(name, f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.0%}", "80%")
    return table


def adaptive(folder: Path) -> Table:
    """The schedules barely move, so that both sides make the same run and differ only in speed."""
    (folder / "adaptive.py").write_text(ADAPTIVE)
    table = Table("Chromosome", "Schedule by", "Built-in, ms", "The user's, ms", "Speed", "Target")
    table.title = "sga with a user's two rates and selection, 30,000 evaluations on paper:1"
    for chromosome in ("berths", "order"):
        for basis, function in ("progress", "falling"), ("diversity", "by_diversity"):
            common = {"algorithm": "sga", "chromosome": chromosome}
            own = {
                "selection": "adaptive.py:tournament",
                "selection.size": 3,
                "crossover_rate": "adaptive.py:falling",
                "crossover_rate.rate": 0.6,
                "mutation_rate": f"adaptive.py:{function}",
            }
            built_in = {"selection": "tournament", "tournament_size": 3, "crossover_rate": 0.6}
            runs = [
                run_of(common | keys, paper_case(1), Budget(), folder) for keys in (built_in, own)
            ]
            ours, theirs = milliseconds(*runs)
            figures = f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.0%}"
            table.add_row(chromosome, basis, *figures, "80%")
    return table


def command(folder: Path) -> Table:
    subprocess.run(["cc", "-O2", "-o", folder / "anneal", EXAMPLE, "-lm"], check=True)
    keys = {"command": ["./anneal", "{instance}", "{seed}", "{evaluations}", "5"]}
    table = Table("Ships", "The program alone, ms", "As a run, ms", "Added, ms", "Target")
    table.title = "anneal.c, 1,000 evaluations"

    def alone(seed: int) -> object:
        words = ["./anneal", "instance.json", str(seed), "1000", "5"]
        return subprocess.run(words, cwd=folder, stdout=subprocess.DEVNULL, check=True)

    for instance in (paper_case(1), generate(ships=200, berths=15)):
        save_instance(instance, folder / "instance.json")
        own, whole = milliseconds(alone, run_of(keys, instance, Budget(1000), folder))
        figures = (f"{figure:.1f}" for figure in (own, whole, whole - own))
        table.add_row(str(len(instance.ships)), *figures, "under 20")
    return table


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measures = {measure.__name__: measure for measure in (command, maps, adaptive)}
        for name in sys.argv[1:] or measures:
            Console().print(measures[name](Path(scratch)))
