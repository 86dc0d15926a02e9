"""The genetic kernel's speed beside DEAP, pymoo and C, and how its cost grows with the instance.

Needs the `benchmarks` extra and a C compiler. Times are processor time on one core.
"""

import time
from itertools import product
from statistics import mean, median, stdev

from rich.console import Console
from rich.table import Table

from benchmarks.peers import Timed, c_run, deap_run, pymoo_run
from pbap import Budget, Instance
from pbap.formats.generator import generate
from pbap.formats.reading.paper import paper_case
from pbap.solvers.arrays import as_problem
from pbap.solvers.berths.model import BerthsModel
from pbap.solvers.catalog import BUILT_IN
from pbap.solvers.parameters import Value, settle

ROUNDS = 5
SEEDS_A_ROUND = 40
ALGORITHMS = ("sga", "cga")
C_PEER = "sga in C"
RATES = [step / 10 for step in range(1, 11)]


def timed(
    algorithm: str, instance: Instance, seed: int, evaluations: int = 30_000, **given: Value
) -> Timed:
    solver = BUILT_IN[algorithm]
    search, problem = solver.load(BerthsModel()), as_problem(instance)
    params = settle(solver.parameters, given)
    started = time.process_time()
    found = search(problem, params, seed, Budget(evaluations))
    return Timed(time.process_time() - started, found.curve[-1, 1])


def beside_peers() -> Table:
    case = paper_case(1)
    runs: dict[str, list[Timed]] = {name: [] for name in ("DEAP", "pymoo", C_PEER, *ALGORITHMS)}
    # They take turns, so that a busy spell slows all alike.
    for turn in range(ROUNDS):
        runs["DEAP"].append(deap_run(turn))
        runs["pymoo"].append(pymoo_run(turn))
        for seed in range(turn * SEEDS_A_ROUND, (turn + 1) * SEEDS_A_ROUND):
            runs[C_PEER].append(c_run(seed))
            for name in ALGORITHMS:
                runs[name].append(timed(name, case, seed))
    seconds = {name: median(run.seconds for run in runs[name]) for name in runs}
    grid = runs["cga, rate grid"] = [
        timed("cga", case, 0, crossover_rate=crossover, mutation_rate=mutation)
        for crossover, mutation in product(RATES, RATES)
    ]
    seconds["cga, rate grid"] = mean(run.seconds for run in grid)
    table = Table("", "ms a run", "Speed", "Mean service time ± standard error")
    table.title = "30,000 evaluations on paper:1"
    for name in runs:
        found = [run.objective for run in runs[name]]
        table.add_row(
            name,
            f"{1000 * seconds[name]:,.2f}",
            f"{seconds['DEAP'] / seconds[name]:,.1f}×",
            f"{mean(found):,.0f} ± {stdev(found) / len(found) ** 0.5:,.0f}",
        )
    return table


def growth(evaluations: int = 10_000) -> Table:
    instances = [generate(ships=ships, berths=20) for ships in (250, 2_500)]
    table = Table("", "Source", "250 ships", "2,500 ships", "Ratio")
    table.title = "µs an evaluation, 20 berths"
    for name, source in product(("sga", "cga", "memetic"), ("uniform", "tent", "logistic")):
        small, large = (
            timed(name, instance, 0, evaluations, source=source).seconds * 1e6 / evaluations
            for instance in instances
        )
        table.add_row(name, source, f"{small:.1f}", f"{large:.1f}", f"{large / small:.1f}")
    return table


if __name__ == "__main__":
    Console().print(beside_peers(), growth())
