"""A plan as a table, in the user's own names and dates."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pbap.problem.checker import tidy
from pbap.problem.features import COSTS
from pbap.problem.instance import Instance
from pbap.problem.limits import latest_end, tolerance_at
from pbap.problem.plan import Visit
from pbap.problem.ship import cost_of

if TYPE_CHECKING:
    from pandas import DataFrame, Series

PLAN_COLUMNS = (
    *("ship", "berth", "start", "end", "arrival"),
    *("waiting", "handling", "weight", "late", "fits"),
)
COST_COLUMNS = ("delay", "cost")


def quay_columns(instance: Instance) -> list[str]:
    """Returns what a plan of this instance settles besides berths and times."""
    position = ["position"] if "a continuous quay" in instance.features else []
    return position + (["cranes", "first_crane"] if "cranes" in instance.features else [])


def plan_frame(instance: Instance, visits: Sequence[Visit]) -> "DataFrame":
    """Returns one row a visit. `late` is the time past the deadline or the berth's closing."""
    from pandas import DataFrame

    rows = []
    for index, place, start, end, *_ in visits:
        ship, berth = instance.ships[index], instance.berths[place]
        limits = [limit for limit in (ship.deadline, berth.closes) if limit is not None]
        limit = min(limits, default=end)
        late = end - limit if end > latest_end(limit, len(instance.ships)) else 0
        moments = (instance.clock.moment(_tidy(time)) for time in (start, end, ship.arrival))
        amounts = (start - ship.arrival, end - start, ship.weight, late)
        fits = instance.fits[index][place]
        rows.append((ship.name, berth.name, *moments, *map(_tidy, amounts), fits))
    frame = DataFrame(rows, columns=list(PLAN_COLUMNS))
    for at, name in enumerate(quay_columns(instance), PLAN_COLUMNS.index("end") + 1):
        frame.insert(at, name, _quay_column(visits, name))
    served = [(instance.ships[visit.ship], visit) for visit in visits]
    if "due times" in instance.features:
        delays = (0.0 if ship.due is None else visit.end - ship.due for ship, visit in served)
        frame["delay"] = [_tidy(max(delay, 0.0)) for delay in delays]
    if instance.features & COSTS:
        costs = (
            cost_of(s, v.start, v.end, v.position, instance.berths[v.berth]) for s, v in served
        )
        frame["cost"] = [tidy(sum(cost)) for cost in costs]
    return frame


def changes_frame(
    instance: Instance, before: Sequence[Visit], after: Sequence[Visit]
) -> "DataFrame":
    """Returns the ships that are new, or whose berth, start, position or cranes differ."""
    from pandas import DataFrame

    def spot(visit: Visit | None) -> tuple[object, object]:
        if visit is None:
            return None, None
        return instance.berths[visit.berth].name, instance.clock.moment(_tidy(visit.start))

    old = {visit.ship: visit for visit in reversed(before)}
    moved = [visit for visit in after if has_moved(old.get(visit.ship), visit)]
    was = [old.get(visit.ship) for visit in moved]
    rows = [
        (instance.ships[new.ship].name, *spot(former), *spot(new))
        for former, new in zip(was, moved, strict=True)
    ]
    frame = DataFrame(rows, columns=["ship", "old_berth", "old_start", "berth", "start"])
    for name in quay_columns(instance):
        if name != "first_crane":
            frame.insert(list(frame).index("berth"), f"old_{name}", _quay_column(was, name))
            frame[name] = _quay_column(moved, name)
    return frame


def has_moved(old: Visit | None, new: Visit) -> bool:
    """Returns whether a ship is new, or has another berth, start, position or number of cranes."""
    if old is None or (old.berth, old.cranes) != (new.berth, new.cranes):
        return True
    return _differ(old.start, new.start) or _differ(old.position, new.position)


def _differ(old: float | None, new: float | None) -> bool:
    if old is None or new is None:
        return old != new
    return abs(old - new) > tolerance_at(new)


def _quay_column(visits: Sequence[Visit | None], name: str) -> "Series":
    """Returns a column that is empty where the berth has no positions, or no cranes."""
    from pandas import Series

    values = [getattr(visit, name) if visit else None for visit in visits]
    if name == "position":
        return Series([value and _tidy(value) for value in values], dtype=float)
    return Series(values, dtype="Int64")


def _tidy(number: float) -> float:
    """Returns the number without the noise of adding fractions."""
    return round(number, 9) + 0.0
