"""Refuses a table of tides that makes no sense, or that leaves some ship no way in or out."""

from itertools import pairwise

from pbap.errors import InputError
from pbap.problem.data import InstanceData
from pbap.problem.stay_rules import locked_visit
from pbap.problem.tides import UNBOUND, has_heights, needed_height


def check_tides(instance: InstanceData) -> None:
    # Not `instance.features`: what a new instance caches is part of users' stored revisions.
    is_bound = (ship.tidal != "no" or ship.channel_depth is not None for ship in instance.ships)
    if not instance.tides and not any(is_bound):
        return
    if has_heights(instance.tides):
        _check_heights(instance)
    else:
        _check_windows(instance)
    for ship, passage in enumerate(instance.passages):
        if passage != UNBOUND:
            _check_passage(instance, ship)


def _check_windows(instance: InstanceData) -> None:
    for tide in instance.tides:
        if tide.start is None or tide.end is None or (tide.time, tide.height) != (None, None):
            raise _mixed_rows()
        if tide.end < tide.start:
            raise InputError(
                f"the tide from {instance.clock.text(tide.start)} ends before it starts. Correct"
                " one of the two times."
            )
    for ship in instance.ships:
        if ship.tidal != "no" and not instance.tides:
            raise InputError(f"ship '{ship.name}' is tidal, but there are no tides. Give them.")
        if ship.channel_depth is not None:
            raise InputError(
                f"ship '{ship.name}' has a channel depth, which needs the tide's heights. Give a"
                " table of times and heights, or leave the depth out."
            )


def _check_heights(instance: InstanceData) -> None:
    tides, when = instance.tides, instance.clock.text
    for tide in tides:
        if tide.time is None or tide.height is None or (tide.start, tide.end) != (None, None):
            raise _mixed_rows()
    for before, tide in pairwise(tides):
        if (tide.time or 0) <= (before.time or 0):
            raise InputError(
                f"the tide's height at {when(tide.time or 0)} comes after that at"
                f" {when(before.time or 0)}. Give one height for each time, in order."
            )
        if before.type or tide.type:
            rise = (tide.height or 0) - (before.height or 0)
            turns = {("low", "high"): rise >= 0, ("high", "low"): rise <= 0}
            if not turns.get((before.type or "", tide.type or "")):
                raise InputError(
                    f"the tides at {when(before.time or 0)} and {when(tide.time or 0)}"
                    " are not a high and a low water. Give high and low water in turn, or leave"
                    " out all types."
                )
    for ship in instance.ships:
        if ship.draught is not None and ship.channel_depth is None and not ship.locked:
            raise InputError(
                f"ship '{ship.name}' has a draught, so the tide's heights need the channel's"
                " depth. Give it."
            )


def _mixed_rows() -> InputError:
    return InputError(
        "its tides are neither all windows nor all heights. Give each row a start and an end, or"
        " each a time and a height."
    )


def _check_passage(instance: InstanceData, number: int) -> None:
    """Checks that the ship could come and go if it had the port to itself."""
    ship, (inward, outward) = instance.ships[number], instance.passages[number]
    if not outward.ends:
        highest = max(tide.height or 0 for tide in instance.tides)
        raise InputError(
            f"ship '{ship.name}' can never move: it needs a tide of {needed_height(ship):g} m,"
            f" and the highest is {highest:g} m. Check its draught, the channel's depth and the"
            " heights' unit."
        )
    if ship.locked:
        can_leave = not outward.are_over(locked_visit(instance, number).end)
    else:
        places = zip(instance.berths, instance.handling[number], instance.fits[number], strict=True)
        ready = instance.ready_times[number]
        stays = ((max(ready, berth.opens), time or 0.0) for berth, time, fits in places if fits)
        can_leave = any(
            not inward.are_over(start) and not outward.are_over(inward.first_from(start) + time)
            for start, time in stays
        )
    if not can_leave:
        when = instance.clock.text
        last = max(tide.end or tide.time or 0 for tide in instance.tides)
        raise InputError(
            f"the table of tides ends too early for ship '{ship.name}', which arrives at"
            f" {when(ship.arrival)}. It ends at {when(last)}, and no water"
            " is assumed after that. Give a longer table."
        )
