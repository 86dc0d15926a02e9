"""An instance as a solver sees it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.problem.instance import Formulation, Instance
from pbap.problem.limits import SLACK

Floats = NDArray[np.float64]


class Problem(NamedTuple):
    """An instance as arrays. A user's algorithm gets one, and a jitted function can take it.

    Attributes:
        arrival: By ship.
        weight: By ship.
        deadline: By ship, the latest end that the checker accepts; inf for none.
        opens: By berth.
        closes: By berth, as `deadline`.
        handling: By ship and berth; inf where `allowed` is false.
        allowed: By ship and berth, whether the ship may use the berth.
        lower_bound: No feasible plan is better, so a search may stop on reaching it.
    """

    arrival: Floats
    weight: Floats
    deadline: Floats
    opens: Floats
    closes: Floats
    handling: Floats
    allowed: NDArray[np.bool_]
    lower_bound: float


def as_problem(
    instance: Instance, formulation: Formulation = "constrained", lower_bound: float = 0.0
) -> Problem:
    handling = np.array(instance.handling, dtype=np.float64)
    allowed = np.array(instance.fits) if formulation == "constrained" else ~np.isnan(handling)
    return Problem(
        arrival=np.array([ship.arrival for ship in instance.ships], dtype=np.float64),
        weight=np.array([ship.weight for ship in instance.ships], dtype=np.float64),
        deadline=_latest([ship.deadline for ship in instance.ships]),
        opens=np.array([berth.opens for berth in instance.berths], dtype=np.float64),
        closes=_latest([berth.closes for berth in instance.berths]),
        handling=np.where(allowed, handling, np.inf),
        allowed=allowed,
        lower_bound=float(lower_bound),
    )


def _latest(times: list[float | None]) -> Floats:
    return np.array([np.inf if time is None else time + SLACK for time in times], dtype=np.float64)
