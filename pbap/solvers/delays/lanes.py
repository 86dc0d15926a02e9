"""The kernel that keeps one plan in many scenarios. Each inner loop runs over the scenarios."""

import numpy as np
from numpy.typing import NDArray

from pbap.problem.limits import SLACK
from pbap.solvers.jit import kernel, step_methods
from pbap.solvers.tides import NoTides, Tides

step_methods(NoTides)
step_methods(Tides)

_Floats = NDArray[np.float64]

# One for each ship, in the order of the plan. Its links end where those of the next one begin.
STAY = np.dtype(
    [
        *((name, np.int64) for name in ("ship", "berth", "links_end")),
        *((name, np.float64) for name in ("earliest", "approach", "handling", "low", "high")),
        *((name, np.float64) for name in ("weight", "waiting_cost", "delay_cost", "due")),
    ]
)
LINK = np.dtype([("ship", np.int64), ("pause", np.float64)])  # a ship that must have left
CLOSURE = np.dtype(
    [("berth", np.int64), *((name, np.float64) for name in ("start", "end", "low", "high"))]
)


@kernel
def replay_block(
    stays: NDArray[np.void],
    links: NDArray[np.void],
    closures: NDArray[np.void],
    tides: Tides | NoTides,
    arrivals: _Floats,
    factors: _Floats,
    starts: _Floats,
    ends: _Floats,
    costs: _Floats,
) -> None:
    """Fills in `starts` and `ends` by ship and scenario, and adds to each scenario's cost.

    The closures are in order of start.
    """
    lanes, first_link = len(costs), 0
    for turn in range(len(stays)):
        stay = stays[turn]
        arrival, factor = arrivals[stay["ship"]], factors[stay["ship"]]
        start, end = starts[stay["ship"]], ends[stay["ship"]]
        earliest, approach, handling = stay["earliest"], stay["approach"], stay["handling"]
        for lane in range(lanes):
            start[lane] = max(arrival[lane] + approach, earliest)
        for link in range(first_link, stay["links_end"]):
            left, pause = ends[links[link]["ship"]], links[link]["pause"]
            for lane in range(lanes):
                start[lane] = max(start[lane], left[lane] + pause)
        first_link = stay["links_end"]
        ship = stay["ship"]
        for lane in range(lanes):
            start[lane] = tides.first_start(ship, start[lane])
        for number in range(len(closures)):
            closure = closures[number]
            beside = (
                stay["low"] >= closure["high"] - SLACK or stay["high"] <= closure["low"] + SLACK
            )
            if closure["berth"] != stay["berth"] or beside:
                continue
            closes, opens = closure["start"], closure["end"]
            resumes = tides.first_start(ship, opens)
            for lane in range(lanes):
                time = start[lane]
                leaves = tides.stay_end(ship, time + handling * factor[lane])
                during = (time < opens - SLACK) & (leaves > closes + SLACK)
                start[lane] = resumes if during else time
        for lane in range(lanes):
            end[lane] = tides.stay_end(ship, start[lane] + handling * factor[lane])
        weight, waiting_cost = stay["weight"], stay["waiting_cost"]
        delay_cost, due = stay["delay_cost"], stay["due"]
        for lane in range(lanes):
            costs[lane] += (
                weight * (end[lane] - arrival[lane])
                + waiting_cost * (start[lane] - arrival[lane])
                + delay_cost * max(end[lane] - due, 0.0)
            )
