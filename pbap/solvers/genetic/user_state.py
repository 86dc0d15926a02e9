"""What a user's function can see of a run: its `state`, and how the loop keeps that up to date."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.loop import Encoding
from pbap.solvers.genetic.population import Population
from pbap.solvers.genetic.simd import Ints
from pbap.solvers.jit import step

_SUMMARY = np.dtype([("generation", "i8"), ("stalled", "i8"), ("best", "f8")], align=True)


class State(NamedTuple):
    """A function's argument `state`. A costly part that its code never names is None."""

    progress: float  # the share of the budget that is spent
    generation: int  # the number of generations that are complete
    stalled: int  # how many of them came after the latest improvement
    diversity: float | None  # of the latest complete one
    costs: Floats  # of its individuals
    problem: Any
    cranes: NDArray[np.int64] | None  # the child's, by ship


class Inputs(NamedTuple):
    """What one function needs: the numbers among its own arguments, and its state's sources."""

    arguments: tuple[float, ...]
    progress: Any  # the population's
    summary: Any  # a record of _SUMMARY
    diversity: Floats | None  # one number
    costs: Floats  # read-only
    problem: Any
    cranes: NDArray[np.int64] | None


class Census(NamedTuple):
    """The space in which diversity is worked out."""

    traits: NDArray[np.uint32]  # by individual and ship
    counts: Ints  # by value of a trait; 0 between uses
    diversity: Floats  # one number


class Observer(NamedTuple):
    """What is known of the latest complete generation. All functions' `Inputs` share its arrays."""

    summary: Any
    costs: Floats
    census: Census | None  # None if no function reads the diversity


def new_observer(encoding: Encoding, size: int, ships: int, with_diversity: bool) -> Observer:
    census = None
    if with_diversity:
        counts = np.zeros(encoding.trait_values, np.uint16)
        census = Census(np.zeros((size, ships), np.uint32), counts, np.ones(1))
    summary = np.array((0, 0, math.inf), dtype=_SUMMARY)[()]
    return Observer(summary, np.full(size, math.inf), census)


@step
def observe(observer: Observer, encoding: Encoding, population: Population) -> None:
    """Takes note of the generation that has just been completed."""
    summary, best = observer.summary, population.costs[-1]
    summary["generation"] += 1
    summary["stalled"] = 0 if best < summary["best"] else summary["stalled"] + 1
    summary["best"] = best
    for index in range(len(observer.costs)):
        observer.costs[index] = population.costs[index]
    _take_census(observer.census, encoding, population.rows[population.progress["generation"] & 1])


@step
def _take_census(census: Census | None, encoding: Encoding, rows: Ints) -> None:
    """Works out the share of traits in which two individuals differ, averaged over all pairs."""
    if census is not None:
        traits, counts = census.traits, census.counts
        size, ships = traits.shape
        for index in range(size):
            encoding.list_traits(rows[index], traits[index])
        agreeing = uint64(0)
        for ship in range(ships):
            for index in range(size):
                agreeing += uint64(counts[traits[index, ship]])
                counts[traits[index, ship]] += 1
            for index in range(size):
                counts[traits[index, ship]] = 0
        census.diversity[0] = 1 - agreeing / (size * (size - 1) // 2 * ships)


@step
def state_of(inputs: Inputs) -> State:
    progress, summary = inputs.progress, inputs.summary
    spent = max(progress["evaluations"] / max(progress["budget"], 1), progress["elapsed"])
    return State(
        min(spent, 1.0),
        summary["generation"],
        summary["stalled"],
        _only_value(inputs.diversity),
        inputs.costs,
        inputs.problem,
        inputs.cranes,
    )


@step
def _only_value(values: Floats | None) -> float | None:
    if values is None:
        return None
    return float(values[0])
