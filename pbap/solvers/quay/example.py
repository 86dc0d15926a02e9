"""A tiny instance with every feature, on which code is compiled before the first real run."""

from dataclasses import replace

from pbap.problem.berth import Closure
from pbap.problem.instance import Berth, Instance, Ship
from pbap.problem.ship import Berthing
from pbap.problem.tides import Tide

EXAMPLE = Instance(
    "example",
    (
        Ship("0", 0, 3, length=100, locked=Berthing("1", 0, position=0)),
        *(
            Ship(
                str(number),
                number,
                length=100 + 50 * (number % 3),
                crane_hours=8,
                max_cranes=3,
                due=number + 4,
                waiting_cost=1,
                preferred_position=20 * number,
                position_cost=0.01,
            )
            for number in range(1, 8)
        ),
    ),
    (Berth("1", length=400, continuous=True, clearance=10, changeover=0.5, cranes=5),),
    closures=(Closure("1", 6, 9, position=300, length=100),),
)
TIDAL_EXAMPLE = replace(EXAMPLE, tides=(Tide(0, 1),))
