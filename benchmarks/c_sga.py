"""Compiles plain_sga.c with the machine's C compiler, and calls it."""

import ctypes
import os
import random
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pbap import Instance
from pbap.solvers.arrays import as_problem

COMPILER = os.environ.get("CC", "cc")
FLAGS = ("-O3", "-march=native")  # numba too compiles for this processor
CROSSOVER_RATE, FITNESS_SCALE, POPULATION = 0.7, 10_000.0, 30
_ARRAYS = ("arrival", "weight", "opens", "handling")


class _Problem(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int) for name in ("ships", "berths")),
        *((name, ctypes.c_void_p) for name in _ARRAYS),
    )


@cache
def compiled() -> Any:
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("plain_sga.c"), f"{folder}/sga.so"
        command = [COMPILER, *FLAGS, "-shared", "-fPIC", str(source), "-lm", "-o", library]
        subprocess.run(command, check=True)
        function = ctypes.CDLL(library).minimise
    numbers: Any = ctypes.c_uint64, ctypes.c_int, *[ctypes.c_double] * 3
    function.argtypes, function.restype = (ctypes.POINTER(_Problem), *numbers), ctypes.c_double
    return function


@cache
def _problem(instance: Instance) -> tuple[_Problem, list[Any]]:
    """Returns the arrays too, as they must outlive the pointers to them."""
    problem = as_problem(instance)
    arrays = [np.ascontiguousarray(getattr(problem, name), np.float64) for name in _ARRAYS]
    return _Problem(*problem.handling.shape, *(array.ctypes.data for array in arrays)), arrays


def minimise(instance: Instance, size: int, generations: int, mutation_rate: float) -> float:
    assert size == POPULATION
    rates = CROSSOVER_RATE, mutation_rate, FITNESS_SCALE
    return float(compiled()(_problem(instance)[0], random.getrandbits(64), generations, *rates))
