"""A plan as a table, in the user's own names and dates."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pbap.problem.checker import tidy
from pbap.problem.features import COSTS
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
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
    """What a plan of this instance settles besides berths and times."""
    position = ["position"] if "a continuous quay" in instance.features else []
    return position + (["cranes", "first_crane"] if "cranes" in instance.features else [])


def plan_frame(instance: Instance, visits: Sequence[Visit]) -> "DataFrame":
    """One row a visit. `late` is the time past the deadline or the berth's closing."""
    from pandas import DataFrame

    rows = []
    for index, place, start, end, *_ in visits:
        ship, berth = instance.ships[index], instance.berths[place]
        limits = [limit for limit in (ship.deadline, berth.closes) if limit is not None]
        late = end - min(limits, default=end)
        moments = (instance.clock.moment(_tidy(time)) for time in (start, end, ship.arrival))
        amounts = (start - ship.arrival, end - start, ship.weight, late if late > SLACK else 0)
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
        frame["cost"] = [tidy(sum(cost_of(s, v.start, v.end, v.position))) for s, v in served]
    return frame


def changes_frame(
    instance: Instance, before: Sequence[Visit], after: Sequence[Visit]
) -> "DataFrame":
    """The ships whose berth, start, position or cranes differ. A new ship has no old ones."""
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
    if old is None or (old.berth, old.cranes) != (new.berth, new.cranes):
        return True
    if old.position is None or new.position is None:
        return old.position != new.position or abs(old.start - new.start) > SLACK
    return max(abs(old.start - new.start), abs(old.position - new.position)) > SLACK


def _quay_column(visits: Sequence[Visit | None], name: str) -> "Series":
    """Empty where the berth has no positions, or no cranes."""
    from pandas import Series

    values = [getattr(visit, name) if visit else None for visit in visits]
    if name == "position":
        return Series([value and _tidy(value) for value in values], dtype=float)
    return Series(values, dtype="Int64")


def _tidy(number: float) -> float:
    """Without the noise of adding fractions."""
    return round(number, 9) + 0.0
