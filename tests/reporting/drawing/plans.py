"""Plans to draw, which need no solver."""

import random
from datetime import UTC, datetime

from pbap.problem.berth import Berth, Closure
from pbap.problem.clock import Clock
from pbap.problem.instance import Instance
from pbap.problem.ship import Ship
from pbap.problem.timetable import Entry, Timetable, check_timetable

NAMES = ("Søren Mærsk", "Łódź", "Weißhorn", "Gülsün Express", "Northern Light Of Tórshavn", "Alder")
CLOCK = Clock("hours", datetime(2026, 3, 2, tzinfo=UTC), "Europe/Amsterdam")
_SLOT = 300  # metres of quay for each ship


def busy_port(ships, places=3, quay=False, seed=0):
    """Returns an instance, a feasible plan with stays from 1 to 30 hours, and its score."""
    rng = random.Random(seed)
    if quay:
        berths = [Berth("Main", length=_SLOT * places, continuous=True, cranes=2 * places)]
    else:
        berths = [Berth(f"Container Terminal {at + 1}") for at in range(places)]
    fleet, entries, free = [], [], [6.0] * places
    for at in range(ships):
        place = at % places
        name = NAMES[at] if at < len(NAMES) else f"{NAMES[-1]} Trader {at}"
        stay, start = rng.choice([1, 2, 8, 14, 20, 30]), free[place]
        free[place] += stay + rng.choice([0, 0, 3])
        arrival, length = start - rng.choice([0, 2, 5]), rng.randrange(90, _SLOT)
        work = {"crane_hours": 2 * stay} if quay else {"handling": stay}
        fleet.append(Ship(name, arrival, length=length, weight=1 + at % 2, **work))
        spot = {"position": _SLOT * place, "cranes": 2} if quay else {}
        entries.append(Entry(name, berths[0 if quay else place].name, start, **spot))
    closures = (Closure(berths[0].name, 2, 5),)
    port = Instance("Week 10", tuple(fleet), tuple(berths), CLOCK, closures)
    visits, score = check_timetable(port, Timetable(tuple(entries)))
    assert score.feasible, score.violations
    return port, visits, score
