"""The main loop: ruin, recreate, accept or go back."""

from typing import NamedTuple

from numpy.random import Generator

from pbap.solvers.annealing import (
    PENALTY_FALL,
    PENALTY_RANGE,
    History,
    Slice,
    allowance_at,
    cooled,
    is_better,
    reached_goal,
    record_best,
)
from pbap.solvers.berths.lns.queues import (
    Indices,
    Queues,
    keep,
    recount,
    revert,
    write_genes,
)
from pbap.solvers.berths.lns.ruin_recreate import Ruin, pick, recreate, remove_strings
from pbap.solvers.jit import kernel, step

_ROUND_GROWTH = 16.0
_FULL_HEAT = 1000.0  # evaluations per ship that a round needs to recover from the full temperature
_PERIOD = 100  # evaluations between changes of the penalty
_LATE_CENTRE_RATE = 0.25  # the share of ruins that start from a late ship, if there is one
_LAST_RESET = 0.8  # the share of the budget after which lateness is not made cheap again


class Settings(NamedTuple):
    berths: int
    string_length: int
    second_cut_rate: float
    skip_rate: float
    start_temperature: float  # in units of the objective
    cooling: float
    mean_weight: float


class Best(NamedTuple):
    genes: Indices
    history: History


@kernel
def anneal(
    queues: Queues, rng: Generator, ruin: Ruin, best: Best, settings: Settings, part: Slice
) -> None:
    """Anneals for one slice of the search."""
    totals, score = queues.totals[0], best.history.score[0]
    stop, budget = part.stop, part.budget
    most_berths = min(settings.berths, len(queues.berths))
    while score.evaluations < stop and not reached_goal(best.history):
        score.evaluations += 1
        service, lateness = totals.service, totals.lateness
        centre = _pick_centre(queues, rng)
        temperature = _temperature(settings, score.evaluations, budget, len(queues.ships))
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
        if worse <= allowance_at(temperature, rng.random()):
            keep(queues)
        else:
            revert(queues)
            totals.service, totals.lateness = service, lateness
        if totals.overdue == 0:
            totals.last_feasible = score.evaluations
        if score.evaluations % _PERIOD == 0:
            _adapt_penalty(queues, best, settings, budget)
            recount(queues)


@kernel
def offer(queues: Queues, best: Best) -> bool:
    """Counts a first plan as an evaluation. Returns whether it is the best so far."""
    best.history.score[0].evaluations += 1
    recount(queues)
    better = _beats_best(queues, best)
    if better:
        _record(queues, best)
    return better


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
    return cooled(settings.start_temperature, settings.cooling, left, length / (ships * _FULL_HEAT))


@step
def _pick_centre(queues: Queues, rng: Generator) -> int:
    """Returns any ship, but a late one now and then, lest it be lost among thousands."""
    ships = queues.ships
    centre = pick(rng, len(ships))
    if queues.totals[0].overdue and rng.random() < _LATE_CENTRE_RATE:
        while ships[centre].margin >= 0:
            centre = centre + 1 if centre + 1 < len(ships) else 0
    return centre


@step
def _adapt_penalty(queues: Queues, best: Best, settings: Settings, budget: float) -> None:
    """Makes lateness dearer while it lasts, and cheap again where that does not help."""
    totals, score = queues.totals[0], best.history.score[0]
    stuck = (score.evaluations - totals.last_feasible) // _PERIOD
    if stuck == 0:
        totals.penalty = max(totals.penalty / PENALTY_FALL, settings.mean_weight)
    elif stuck % (40 + len(queues.ships) // 5) == 0 and score.evaluations < _LAST_RESET * budget:
        totals.penalty = settings.mean_weight
    else:
        totals.penalty = min(totals.penalty * 2, settings.mean_weight * PENALTY_RANGE)


@step
def _beats_best(queues: Queues, best: Best) -> bool:
    totals, score = queues.totals[0], best.history.score[0]
    return is_better(totals.service, totals.lateness, score.cost, score.late)


@step
def _record(queues: Queues, best: Best) -> None:
    recount(queues)
    if _beats_best(queues, best):
        write_genes(queues, best.genes)
        record_best(best.history, queues.totals[0].service, queues.totals[0].lateness)
