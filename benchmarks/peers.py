"""A GA on the paper's case 1 in DEAP, pymoo and C, as yardsticks that cancel the machine out."""

import random
import time
from collections.abc import Callable
from typing import NamedTuple

from pbap import Instance
from pbap.formats.reading.paper import paper_case

POPULATION = 30
GENERATIONS = 1_000
MUTATION_RATE = 0.4


class Timed(NamedTuple):
    seconds: float  # of processor time
    objective: float


def deap_seconds() -> float:
    """The time of one DEAP run of 30,000 evaluations."""
    return deap_run().seconds


def deap_run(seed: int = 0) -> Timed:
    from benchmarks.deap_ga import minimise

    return _timed(minimise, seed)


def pymoo_run(seed: int = 0) -> Timed:
    from benchmarks.pymoo_sga import minimise

    return _timed(minimise, seed)


def c_run(seed: int = 0) -> Timed:
    from benchmarks.c_sga import compiled, minimise

    compiled()
    return _timed(minimise, seed)


def _timed(minimise: Callable[[Instance, int, int, float], float], seed: int) -> Timed:
    case = paper_case(1)
    random.seed(seed)
    started = time.process_time()
    objective = minimise(case, POPULATION, GENERATIONS, MUTATION_RATE)
    return Timed(time.process_time() - started, objective)
