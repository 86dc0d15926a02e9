"""Instances for the tests of the quay solvers."""

import math
import random

from hypothesis import reject
from hypothesis import strategies as st

from pbap.errors import InputError
from pbap.problem.berth import Berth, Closure
from pbap.problem.instance import Instance
from pbap.problem.ship import Berthing, Ship


def mixed_port(seed, most_ships=7, whole=False):
    """Every rule and cost, mixed. Returns None where the draws make no valid instance."""
    rng = random.Random(seed)
    unit = 1 if whole else rng.choice([1, 0.1, 1 / 3])

    def number(low, high):
        return rng.randint(low, high) * unit

    def maybe(value, otherwise=None, chance=0.4):
        return value if rng.random() < chance else otherwise

    berths = [
        Berth(
            f"B{n}",
            opens=maybe(number(0, 4), 0),
            closes=maybe(number(15, 40), chance=0.2),
            length=number(6, 12),
            depth=maybe(10, chance=0.3 * bool(n)),
            continuous=rng.random() < 0.7,
            clearance=maybe(number(1, 2), 0),
            changeover=maybe(number(1, 2), 0),
            cranes=maybe(rng.randint(2, 6), chance=0.7),
            crane_efficiency=1 if whole else rng.choice([1, 0.9]),
        )
        for n in range(rng.choice([1, 1, 2, 4]))
    ]
    ships = []
    for n in range(rng.randint(1, most_ships)):
        arrival, fewest = number(0, most_ships), rng.randint(1, 2)
        work = rng.choice(
            [
                {"min_cranes": rng.randint(0, 2)},
                {"min_cranes": fewest, "crane_hours": number(0, 1) * 12, "max_cranes": 4},
                {"min_cranes": fewest, "crane_times": (number(3, 7), number(0, 4))},
            ]
        )
        place = rng.choice(berths).name
        lock = Berthing(place, arrival + number(0, 3), number(0, 2), work["min_cranes"])
        ships.append(
            Ship(
                f"S{n}",
                arrival,
                maybe(tuple(number(0, 6) for _ in berths), number(0, 6)),
                weight=rng.choice([0, 1, 2.5]),
                length=number(1, 6),
                draught=maybe(12, chance=0.2),
                deadline=maybe(arrival + number(3, 15), chance=0.15),
                due=maybe(arrival + number(0, 8)),
                delay_cost=rng.randint(0, 3),
                waiting_cost=maybe(2, 0),
                preferred_position=maybe(number(-2, 13), chance=0.6),
                position_cost=rng.choice([0, 0.3, 1]),
                locked=maybe(lock, chance=1 / most_ships),
                **work,
            )
        )
    closures = []
    for _ in range(rng.choice([0, 0, 1, 3])):
        berth, start = rng.choice(berths), number(0, 12)
        part = maybe((number(0, 5), number(1, 4)), (), chance=0.7 * berth.continuous)
        closures.append(Closure(berth.name, start, start + number(1, 5), *part))
    try:
        return Instance("mixed", tuple(ships), tuple(berths), closures=tuple(closures))
    except InputError:
        return None


def mixed_ports(most_ships=7, whole=False):
    return st.integers(0, 2**32).map(lambda seed: mixed_port(seed, most_ships, whole) or reject())


def busy_quay(ships, seed=0, hours_apart=4):
    """One quay with cranes, due times and preferred positions."""
    rng, calls = random.Random(seed), []
    for n in range(ships):
        arrival, length = rng.randint(0, hours_apart * ships), rng.randint(8, 35)
        calls.append(
            Ship(
                f"S{n}",
                arrival,
                weight=0,
                length=length,
                crane_hours=length,
                max_cranes=4,
                due=arrival + math.ceil(length / 2),
                delay_cost=10,
                waiting_cost=5,
                preferred_position=rng.randint(0, 100 - length),
                position_cost=1,
            )
        )
    return Instance("busy", tuple(calls), (Berth("Main", length=100, continuous=True, cranes=10),))
