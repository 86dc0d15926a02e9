"""Plans again at intervals while a scenario unfolds, and once more with hindsight."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from pbap.errors import InputError
from pbap.problem.instance import Formulation, Instance
from pbap.problem.plan import Visit
from pbap.problem.ship import Berthing, Ship
from pbap.problem.stay_rules import needed_time
from pbap.solvers.budget import Budget
from pbap.solvers.delays.calm import count_changes
from pbap.solvers.delays.keeping import keep_plan
from pbap.solvers.delays.scenarios import supposing
from pbap.solvers.models import model_of
from pbap.spelling import option

MAX_INTERVALS = 10_000
_EVALUATIONS_PER_SHIP = 50  # each time, for each ship that has not started


class Replanned(NamedTuple):
    visits: list[Visit]  # as they happened
    changes: int  # the times that a ship was given another berth, or position along its quay


class Planner(NamedTuple):
    """Plans with `lns`, always from the present plan."""

    formulation: Formulation
    seed: int

    def follow(
        self,
        announced: Instance,
        actual: Instance,
        visits: Sequence[Visit],
        interval: float,
        first: float = 0.0,
    ) -> Replanned:
        """Returns what happens if the plan is made again at `first` and after each interval."""
        plan, changes, step = list(visits), 0, 0
        happening = keep_plan(actual, plan)
        _check_interval(announced, happening, interval)
        while True:
            now = first + step * interval
            started = {visit.ship: visit for visit in happening if visit.start < now}
            if len(started) == len(plan):
                return Replanned(happening, changes)
            known = _known_at(now, announced, actual, started)
            # A ship that has started keeps its turn, whenever it was planned.
            present = _with_starts(plan, started, now)
            new = self._plan_rest(known, keep_plan(known, present, started, now), started, now)
            changes += count_changes(plan, new)
            plan, happening = new, keep_plan(actual, new, started, now)
            news = min(_news(now, announced, actual, happening), default=math.inf)
            if news == math.inf:
                return Replanned(happening, changes)
            step = max(step + 1, math.ceil((news - first) / interval))

    def hindsight(
        self, actual: Instance, visits: Sequence[Visit], evaluations: float = Budget.amount
    ) -> list[Visit]:
        """Returns the best plan that it finds from these visits, knowing the actual times."""
        instance = _with_possible_locks(actual, visits, {}, 0.0)
        return self._improve(instance, visits, Budget(evaluations))

    def _plan_rest(
        self, known: Instance, visits: list[Visit], started: dict[int, Visit], now: float
    ) -> list[Visit]:
        """Returns a plan for all ships, in which those that have started stay as they are."""
        ships = list(_with_possible_locks(known, visits, started, now).ships)
        opens = [max(berth.opens, now) for berth in known.berths]
        past, rest = [], []
        for visit in visits:
            berth = known.berths[visit.berth]
            if visit.ship in started and not berth.continuous:
                # As an opening time it needs no lock, and plain berths keep their quicker search.
                opens[visit.berth] = max(opens[visit.berth], visit.end + berth.changeover)
                past.append(visit)
            else:
                rest.append(visit)
        berths = (replace(b, opens=time) for b, time in zip(known.berths, opens, strict=True))
        remaining = replace(
            known, ships=tuple(ships[visit.ship] for visit in rest), berths=tuple(berths)
        )
        renumbered = [visit._replace(ship=number) for number, visit in enumerate(rest)]
        budget = Budget(_EVALUATIONS_PER_SHIP * (len(visits) - len(started)))
        found = self._improve(remaining, renumbered, budget)
        return past + [visit._replace(ship=rest[visit.ship].ship) for visit in found]

    def _improve(self, instance: Instance, visits: Sequence[Visit], budget: Budget) -> list[Visit]:
        model = model_of(instance)
        start_from = model.solvers["lns"].start_from
        assert start_from
        problem = model.arrays(instance, self.formulation, 0.0)
        found = start_from(instance, list(visits))(problem, {}, self.seed, budget)
        return found.plan.visits(instance)


def _known_at(
    now: float, announced: Instance, actual: Instance, started: dict[int, Visit]
) -> Instance:
    """Returns all that the planner knows: who has arrived, and who has left."""
    ships = []
    for number, (ship, real) in enumerate(zip(announced.ships, actual.ships, strict=True)):
        if visit := started.get(number):
            expected = visit.start + needed_time(announced, number, visit.berth, visit.cranes)
            end = visit.end if visit.end <= now else announced.stay_end(number, max(expected, now))
            ships.append(_alongside(announced, visit._replace(end=end)))
        else:
            arrival = real.arrival if real.arrival <= now else max(ship.arrival, now)
            ships.append(ship if arrival == ship.arrival else replace(ship, arrival=arrival))
    return supposing(announced, ships)


def _alongside(instance: Instance, visit: Visit) -> Ship:
    """Returns a ship that only holds its place and its cranes for this visit."""
    ship, berth = instance.ships[visit.ship], instance.berths[visit.berth]
    return Ship(
        ship.name,
        arrival=visit.start,
        handling=visit.end - visit.start,
        length=ship.length,
        type=ship.type,
        min_cranes=visit.cranes or 0,
        locked=Berthing(berth.name, visit.start, visit.position, visit.cranes),
    )


def _with_starts(plan: list[Visit], started: dict[int, Visit], now: float) -> list[Visit]:
    """Returns the plan with the true starts so far, and all other ships after them as before."""
    waiting = [visit for visit in plan if visit.ship not in started]
    shift = max(0.0, now - min(visit.start for visit in waiting))
    later = (visit._replace(start=visit.start + shift, end=visit.end + shift) for visit in waiting)
    return [*started.values(), *later]


def _with_possible_locks(
    instance: Instance, visits: Sequence[Visit], started: dict[int, Visit], now: float
) -> Instance:
    """Returns the instance with each lock that can no longer be kept put off until it can."""
    ships = list(instance.ships)
    locked = [visit for visit in visits if ships[visit.ship].locked]
    if len(locked) == len(started):
        return instance
    for visit in keep_plan(instance, locked, started, now):
        name = instance.berths[visit.berth].name
        lock = Berthing(name, visit.start, visit.position, visit.cranes)
        ships[visit.ship] = replace(ships[visit.ship], locked=lock)
    return supposing(instance, ships)


def _news(
    now: float, announced: Instance, actual: Instance, happening: list[Visit]
) -> Iterator[float]:
    """Yields the moments at which a ship comes or leaves, or was expected to.

    Before the first of them the planner learns nothing, and need not plan again.
    """
    for visit in happening:
        if (arrival := actual.ships[visit.ship].arrival) > now:
            yield min(arrival, announced.ships[visit.ship].arrival)
        if visit.end > now:
            expected = visit.start + needed_time(announced, visit.ship, visit.berth, visit.cranes)
            yield min(visit.end, announced.stay_end(visit.ship, expected))


def _check_interval(announced: Instance, kept: list[Visit], interval: float) -> None:
    span = max(visit.end for visit in kept) - min(ship.arrival for ship in announced.ships)
    if span > MAX_INTERVALS * interval:
        raise InputError(
            f"{option('replan_every')} would plan again more than {MAX_INTERVALS:,} times in"
            f" {announced.clock.span(span)}. Give a longer interval."
        )
