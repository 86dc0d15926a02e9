"""The main loop: ruin, recreate, accept or go back."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from pbap.problem.limits import SLACK
from pbap.solvers.arrays import Floats
from pbap.solvers.berths.lns.queues import (
    Indices,
    Queues,
    Records,
    keep,
    recount,
    revert,
    write_genes,
)
from pbap.solvers.berths.lns.ruin_recreate import Ruin, pick, recreate, remove_strings
from pbap.solvers.jit import kernel, step

LONGEST_SLICE = 20_000  # evaluations

_ROUND_GROWTH = 16.0
_FULL_HEAT = 1000.0  # evaluations per ship that a round needs to recover from the full temperature
_QUENCH = 0.04  # the last part of a round, in which the temperature goes to 0
_PERIOD = 100  # evaluations between changes of the penalty
_PENALTY_RANGE = 1e9
_TIE = 1e-12  # totals this close differ by rounding alone

_PROGRESS = np.dtype(
    [
        ("evaluations", "i8"),
        ("service", "f8"),  # of the best plan
        ("lateness", "f8"),
        ("improvements", "i8"),  # rows of the curve that are not yet collected
        ("last_feasible", "i8"),  # the evaluation
    ],
    align=True,
)


class Settings(NamedTuple):
    berths: int
    string_length: int
    second_cut_rate: float
    skip_rate: float
    start_temperature: float  # in units of the objective
    cooling: float
    mean_weight: float
    goal: float  # a feasible plan this good ends the search


class Best(NamedTuple):
    genes: Indices
    curve: Floats
    progress: Records  # one record


def new_best(genes: int) -> Best:
    progress = np.zeros(1, _PROGRESS)
    progress["service"] = progress["lateness"] = np.inf
    return Best(np.zeros(genes, np.int32), np.zeros((LONGEST_SLICE, 2)), progress)


@kernel
def anneal(
    queues: Queues,
    rng: Generator,
    ruin: Ruin,
    best: Best,
    settings: Settings,
    stop: int,
    budget: float,
) -> None:
    """Goes on to evaluation `stop` of a search that is expected to make `budget` in all."""
    totals, progress = queues.totals[0], best.progress[0]
    most_berths = min(settings.berths, len(queues.berths))
    while progress.evaluations < stop and not reached_goal(best, settings):
        progress.evaluations += 1
        service, lateness = totals.service, totals.lateness
        centre = _pick_centre(queues, rng)
        temperature = _temperature(settings, progress.evaluations, budget, len(queues.ships))
        berths = min(most_berths, 2 + pick(rng, most_berths - 1))
        ships = remove_strings(
            queues, rng, ruin, centre, berths, settings.string_length, settings.second_cut_rate
        )
        recreate(queues, rng, ruin, ships, berths, settings.skip_rate)
        if totals.overdue == 0:
            totals.lateness = 0.0
        if _beats_best(queues, best):
            _record(queues, best)
        worse = totals.service - service + totals.penalty * (totals.lateness - lateness)
        if worse <= -temperature * math.log(1.0 - rng.random()):
            keep(queues)
        else:
            revert(queues)
            totals.service, totals.lateness = service, lateness
        if totals.overdue == 0:
            progress.last_feasible = progress.evaluations
        if progress.evaluations % _PERIOD == 0:
            _adapt_penalty(queues, best, settings, budget)
            recount(queues)


@kernel
def offer(queues: Queues, best: Best) -> bool:
    """Counts a first plan as an evaluation. Returns whether it is the best so far."""
    best.progress[0].evaluations += 1
    recount(queues)
    better = _beats_best(queues, best)
    if better:
        _record(queues, best)
    return better


@step
def reached_goal(best: Best, settings: Settings) -> bool:
    progress = best.progress[0]
    return bool(progress["lateness"] == 0 and progress["service"] <= settings.goal)


@step
def _temperature(settings: Settings, evaluation: int, budget: float, ships: int) -> float:
    """Returns the temperature at this evaluation.

    Each round cools from hot to cold, and ends at 16 times the evaluations of the one before.

    So a long budget yields a good plan early. A round too short to repair much starts cooler.
    """
    end = budget
    while evaluation * _ROUND_GROWTH <= end:
        end /= _ROUND_GROWTH
    length = end - end / _ROUND_GROWTH
    left = max(0.0, end - evaluation) / length
    heat = min(1.0, math.sqrt(length / (ships * _FULL_HEAT))) * min(1.0, left / _QUENCH)
    return float(settings.start_temperature * heat * settings.cooling ** (1.0 - left))


@step
def _pick_centre(queues: Queues, rng: Generator) -> int:
    """Returns any ship, but a late one now and then, lest it be lost among thousands."""
    ships = queues.ships
    centre = pick(rng, len(ships))
    if queues.totals[0].overdue and rng.random() < 0.25:
        while ships[centre].margin >= 0:
            centre = centre + 1 if centre + 1 < len(ships) else 0
    return centre


@step
def _adapt_penalty(queues: Queues, best: Best, settings: Settings, budget: float) -> None:
    """Makes lateness dearer while it lasts, and cheap again where that does not help."""
    totals, progress = queues.totals[0], best.progress[0]
    stuck = (progress.evaluations - progress.last_feasible) // _PERIOD
    if stuck == 0:
        totals.penalty = max(totals.penalty / 1.2, settings.mean_weight)
    elif stuck % (40 + len(queues.ships) // 5) == 0 and progress.evaluations < 0.8 * budget:
        totals.penalty = settings.mean_weight
    else:
        totals.penalty = min(totals.penalty * 2, settings.mean_weight * _PENALTY_RANGE)


@step
def _beats_best(queues: Queues, best: Best) -> bool:
    """Less lateness wins. Only between equally late plans does the service time decide."""
    totals, progress = queues.totals[0], best.progress[0]
    if abs(totals.lateness - progress.lateness) > SLACK / 2 + _TIE * totals.lateness:
        return bool(totals.lateness < progress.lateness)
    return bool(totals.service < progress.service * (1 - _TIE))


@step
def _record(queues: Queues, best: Best) -> None:
    recount(queues)
    if not _beats_best(queues, best):
        return
    totals, progress = queues.totals[0], best.progress[0]
    progress.service, progress.lateness = totals.service, totals.lateness
    write_genes(queues, best.genes)
    if totals.overdue == 0:
        best.curve[progress.improvements, 0] = progress.evaluations
        best.curve[progress.improvements, 1] = totals.service
        progress.improvements += 1
