"""The rules and costs that an instance may have beyond the paper's.

A model, a solver and a bound each list the features that they support, and get no other instance.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from pbap.problem.instance import Instance

Feature = Literal[
    "a continuous quay",
    "cranes",
    "changeovers",
    "locked ships",
    "closures",
    "due times",
    "waiting costs",
    "preferred positions",
]
Features = frozenset[Feature]

COSTS: Features = frozenset({"due times", "waiting costs", "preferred positions"})

_TESTS: dict[Feature, Callable[["Instance"], bool]] = {
    "a continuous quay": lambda port: any(berth.continuous for berth in port.berths),
    "cranes": lambda port: any(berth.cranes for berth in port.berths),
    "changeovers": lambda port: any(berth.changeover for berth in port.berths),
    "locked ships": lambda port: any(ship.locked for ship in port.ships),
    "closures": lambda port: bool(port.closures),
    "due times": lambda port: any(ship.due is not None and ship.delay_cost for ship in port.ships),
    "waiting costs": lambda port: any(ship.waiting_cost for ship in port.ships),
    "preferred positions": lambda port: any(
        ship.preferred_position is not None and ship.position_cost for ship in port.ships
    ),
}


def features_of(instance: "Instance") -> Features:
    return frozenset(feature for feature, applies in _TESTS.items() if applies(instance))


def in_words(features: Features) -> str:
    *others, last = (feature for feature in _TESTS if feature in features)
    return f"{', '.join(others)} and {last}" if others else last
