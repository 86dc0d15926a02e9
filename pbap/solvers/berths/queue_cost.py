"""Times and scores queues in plain Python, for code that looks at only a few plans."""

import math

from pbap.problem.limits import SLACK
from pbap.solvers.arrays import Problem

Stay = tuple[float, float]


def stays_at(problem: Problem, berth: int, queue: list[int]) -> dict[int, Stay]:
    stays, free = {}, float(problem.opens[berth])
    arrivals, handling = problem.arrival[queue].tolist(), problem.handling[queue, berth].tolist()
    for ship, arrival, time in zip(queue, arrivals, handling, strict=True):
        begins = max(free, arrival)
        free = begins + time
        stays[ship] = begins, free
    return stays


def cost_of(problem: Problem, queues: dict[int, list[int]]) -> tuple[float, float]:
    """The service time and the lateness."""
    service, lateness = [], []
    for berth, queue in queues.items():
        ends = [end for _, end in stays_at(problem, berth, queue).values()]
        service += (problem.weight[queue] * (ends - problem.arrival[queue])).tolist()
        late = ends - problem.deadline[queue].clip(max=problem.closes[berth])
        lateness += (late[late > 0] + SLACK).tolist()
    return math.fsum(service), math.fsum(lateness)
