"""The optimum of a tiny quay instance in whole numbers, found with the checker alone."""

import math
from dataclasses import replace

from pbap.problem.checker import berth_violations
from pbap.problem.limits import SLACK
from pbap.problem.plan import Visit
from pbap.problem.ship import cost_of
from pbap.problem.stay_rules import locked_visit

MOST_STEPS = 10_000


def optimum(instance, formulation):
    """It is inf if no plan is feasible, and None if finding it takes too many steps."""
    ships = sorted(range(len(instance.ships)), key=lambda ship: not instance.ships[ship].locked)
    choices = [sorted(stays(instance, ship, formulation), key=lambda c: c[0]) for ship in ships]
    if not all(choices):
        return math.inf
    best, steps = math.inf, 0

    def extend(visits, total):
        nonlocal best, steps
        if len(visits) == len(ships):
            best = total
            return
        rest = sum(options[0][0] for options in choices[len(visits) + 1 :])
        for cost, visit in choices[len(visits)]:
            steps += 1
            if total + cost + rest >= best or steps > MOST_STEPS:
                return
            if keeps_the_rules(instance, [v for v in visits if v.berth == visit.berth] + [visit]):
                extend([*visits, visit], total + cost)

    extend([], 0.0)
    return best if steps <= MOST_STEPS else None


def keeps_the_rules(instance, visits):
    visits.sort(key=lambda visit: (visit.start, visit.end))
    return not berth_violations(instance, visits, visits, SLACK)


def stays(instance, number, formulation):
    ship = instance.ships[number]
    visits = [locked_visit(instance, number)] if ship.locked else places(instance, number)
    for visit in visits:
        limits = ship.deadline, instance.berths[visit.berth].closes
        in_time = all(limit is None or visit.end <= limit for limit in limits)
        fits = formulation == "unconstrained" or instance.fits[number][visit.berth]
        if in_time and fits and keeps_the_rules(instance, [visit]):
            berth = instance.berths[visit.berth]
            yield sum(cost_of(ship, visit.start, visit.end, visit.position, berth)), visit


def places(instance, number):
    ship, berths = instance.ships[number], range(len(instance.berths))
    moments = [berth.opens for berth in instance.berths] + [c.end for c in instance.closures]
    moments += [other.locked.start for other in instance.ships if other.locked]
    moments += instance.ready_times
    moments += [tide.start for tide in instance.tides]
    for place, berth in enumerate(instance.berths):
        latest = max(moments) + sum(
            max(time for b in berths for time in instance.times(other, b).values())
            + berth.changeover
            for other in range(len(instance.ships))
            if other != number
        )
        positions = range(berth.length - ship.length + 1) if berth.continuous else [None]
        for cranes, time in instance.times(number, place).items():
            for start in range(max(ship.arrival, berth.opens), int(latest) + 1):
                end = instance.stay_end(number, start + time)
                for position in positions:
                    held = cranes if berth.cranes else None
                    yield Visit(number, place, start, end, position, held)


def stretched(instance, hours, metres, origin):
    """The same problem in other units, from another origin. Its optimum grows by `hours`."""

    def changed(item, moments=(), times=(), lengths=()):
        rules = ((moments, hours, origin), (times, hours, 0), (lengths, metres, 0))
        fields = {
            name: tuple(one * factor for one in value)
            if isinstance(value, tuple)
            else value * factor + shift
            for names, factor, shift in rules
            for name in names
            if (value := getattr(item, name)) is not None
        }
        return replace(item, **fields)

    def ship(one):
        times, lengths = (
            ("handling", "crane_hours", "crane_times", "approach"),
            ("length", "preferred_position", "planned_position"),
        )
        return replace(
            changed(one, ("arrival", "deadline", "due", "earliest_start"), times, lengths),
            berth_cost=one.berth_cost * hours,
            position_cost=one.position_cost * hours / metres,
            locked=one.locked and changed(one.locked, ["start"], (), ["position"]),
        )

    berths = (
        changed(berth, ("opens", "closes"), ["changeover"], ("length", "clearance"))
        for berth in instance.berths
    )
    closures = (
        changed(one, ("start", "end"), (), ("position", "length")) for one in instance.closures
    )
    ships = tuple(map(ship, instance.ships))
    tides = tuple(changed(tide, ("start", "end")) for tide in instance.tides)
    return replace(
        instance, ships=ships, berths=tuple(berths), closures=tuple(closures), tides=tides
    )
