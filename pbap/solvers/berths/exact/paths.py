"""One berth's cheapest sequences of ships, if it is paid a price for each ship that it serves.

Some best plan keeps these rules, so the sequences keep them too:

- A ship starts when the one before it ends, or else at its release.
- A ship does not directly follow a less urgent one, if the two could have swapped places.
- A ship does not directly follow itself.
"""

from typing import NamedTuple

import numpy as np

from pbap.solvers.arrays import Floats
from pbap.solvers.berths.exact.network import Group, Integers
from pbap.solvers.jit import kernel, step

NONE = -1


class Paths(NamedTuple):
    """By start. Costs are net of prices."""

    until: Floats  # the cheapest sequence that ends with it
    before: Integers  # the start before it in that sequence


def new_paths(group: Group) -> Paths:
    return Paths(np.empty(len(group.start)), np.empty(len(group.start), np.int64))


@step
def may_follow(group: Group, first: int, second: int, time: int) -> bool:
    """Returns whether the rank `second` may start at the time when `first` ends."""
    if first == second:
        return bool(group.repeats[first])
    came_later = group.release[second] > time - group.handling[first]
    return bool(first < second or came_later or time + group.handling[second] > group.due[first])


@step
def _extremes(group: Group) -> tuple[int, float]:
    longest, soonest_due = 0, np.inf
    for rank in range(len(group.kind)):
        longest, soonest_due = max(longest, group.handling[rank]), min(soonest_due, group.due[rank])
    return longest, soonest_due


@kernel
def cheapest(group: Group, prices: Floats, paths: Paths, served: Floats) -> float:
    """Fills in the paths. Returns the cheapest one's cost, and adds its ships to `served`."""
    by_end, until, size = group.by_end, paths.until, len(group.start)
    longest, soonest_due = _extremes(group)
    least, last = 0.0, NONE  # the cheapest sequence that has ended by now
    urgent, most_urgent = np.inf, NONE  # the same, of those that end now in a more urgent ship
    time, passed, ended = -1, 0, 0  # by_end[passed:ended] are the others that end now
    for this in range(size + 1):
        if this == size or group.start[this] > time:
            time = group.start[this] if this < size else np.iinfo(np.int64).max
            urgent, passed = np.inf, ended
            while ended < size and group.end[by_end[ended]] <= time:
                other = by_end[ended]
                if until[other] < least:
                    least, last = until[other], other
                ended += 1
                if group.end[other] < time:
                    passed = ended
        if this == size:
            break
        rank = group.rank[this]
        while passed < ended and group.rank[by_end[passed]] < rank:
            if until[by_end[passed]] < urgent:
                urgent, most_urgent = until[by_end[passed]], by_end[passed]
            passed += 1
        cost, before = urgent, most_urgent
        if time == group.release[rank]:
            cost, before = least, last
        else:
            can_swap = group.release[rank] + longest <= time and group.end[this] <= soonest_due
            for place in range(passed, min(passed + 1, ended) if can_swap else ended):
                other = by_end[place]
                if until[other] < cost and may_follow(group, group.rank[other], rank, time):
                    cost, before = until[other], other
        until[this] = cost + group.cost[this] - prices[group.kind[rank]]
        paths.before[this] = before
    while last != NONE:
        served[group.kind[group.rank[last]]] += group.berths
        last = paths.before[last]
    return least


@kernel
def cheapest_after(group: Group, prices: Floats, after: Floats) -> None:
    """Fills in, by start, the cost of the cheapest sequence that may follow it."""
    by_end, size = group.by_end, len(group.start)
    longest, soonest_due = _extremes(group)
    least = 0.0  # the cheapest sequence that begins at a release, from now on
    begun = unended = size  # the starts from `begun` and by_end[unended:] are done
    while unended:
        time, ending = group.end[by_end[unended - 1]], unended
        while unended and group.end[by_end[unended - 1]] == time:
            unended -= 1
            after[by_end[unended]] = np.inf
        passed = ending  # by_end[unended:passed] end now, in a more urgent ship
        while begun and group.start[begun - 1] >= time:
            begun -= 1
            rank = group.rank[begun]
            cost = after[begun] + group.cost[begun] - prices[group.kind[rank]]
            if group.start[begun] == group.release[rank]:
                least = min(least, cost)
            elif group.start[begun] == time:
                while passed > unended and group.rank[by_end[passed - 1]] >= rank:
                    passed -= 1
                can_swap = group.release[rank] + longest <= time and group.end[begun] <= soonest_due
                for place in range(unended, min(passed + 1, ending) if can_swap else ending):
                    other = by_end[place]
                    if cost < after[other] and may_follow(group, group.rank[other], rank, time):
                        after[other] = cost
        for place in range(unended, ending):
            after[by_end[place]] = min(after[by_end[place]], least)
