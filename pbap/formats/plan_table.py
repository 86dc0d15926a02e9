"""A plan as a table, in the user's own names and dates."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Visit

if TYPE_CHECKING:
    from pandas import DataFrame

PLAN_COLUMNS = (
    *("ship", "berth", "start", "end", "arrival"),
    *("waiting", "handling", "weight", "late", "fits"),
)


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
    return DataFrame(rows, columns=list(PLAN_COLUMNS))


def changes_frame(
    instance: Instance, before: Sequence[Visit], after: Sequence[Visit]
) -> "DataFrame":
    """The ships whose berth or start differs. A ship that was not in the plan has no old ones."""
    from pandas import DataFrame

    def spot(visit: Visit | None) -> tuple[object, object]:
        if visit is None:
            return None, None
        return instance.berths[visit.berth].name, instance.clock.moment(_tidy(visit.start))

    old = {visit.ship: visit for visit in reversed(before)}
    rows = [
        (instance.ships[visit.ship].name, *spot(was), *spot(visit))
        for visit in after
        if (was := old.get(visit.ship)) is None
        or was.berth != visit.berth
        or abs(was.start - visit.start) > SLACK
    ]
    return DataFrame(rows, columns=["ship", "old_berth", "old_start", "berth", "start"])


def _tidy(number: float) -> float:
    """Without the noise of adding fractions."""
    return round(number, 9) + 0.0
