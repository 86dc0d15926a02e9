"""Handling times from the stays that a list of calls gives."""

from pbap.formats.reading.tables.bad_rows import each_row
from pbap.formats.reading.tables.call_columns import call_column, sources
from pbap.formats.reading.tables.quantities import Values
from pbap.formats.reading.tables.sheet import quoted
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.timeline import times_on_clock
from pbap.problem.clock import Clock

_LONG_STAY = 30 * 24  # hours


def read_stays(
    ships: Table, indexes: list[int], arrival: Column, arrivals: list[float], clock: Clock
) -> dict[int, float]:
    """For these rows, departure minus start, or else minus arrival. Empty without that column."""
    if not indexes or not sources(ships, "departure"):
        return {}
    if (header := ships.mapping("start")) and not ships.holds(header):
        raise ships.absent("start", header)
    part = ships.only(indexes)
    departure, start = call_column(part, "departure"), call_column(part, "start")
    assert departure
    ends, *others = times_on_clock([departure, *filter(None, [start])], clock)
    starts: Values = others[0] if others else [None] * len(indexes)

    def stay(row: int) -> float:
        end, begin = ends[row], starts[row]
        if end is None:
            raise departure.empty(row, "The ship has no handling time without it. ")
        since = start if start and begin is not None else arrival
        length = end - (arrivals[indexes[row]] if begin is None else begin)
        if length <= 0:
            raise departure.refuse(
                row, f"is not after {quoted(since.header)}, so the ship has no stay. Correct one."
            )
        return round(length, 12)

    stays = each_row(len(indexes), stay)
    whose = "" if len(indexes) == len(ships.rows) else f" of the {len(indexes):,} without one"
    since = quoted(start.header if start and starts.count(None) < len(starts) else arrival.header)
    if 0 < (unstarted := starts.count(None)) < len(starts):
        since += f" (from {quoted(arrival.header)} for the {unstarted:,} that have none)"
    elif unstarted:
        since += ", which includes any waiting,"
    ships.notice(
        f"the handling time{whose} is the stay from {since} to {quoted(departure.header)}."
    )
    if clock.origin and (longest := max(stays)) > _LONG_STAY:
        row = part.rows[stays.index(longest)].number
        ships.notice(f"the stay in row {row} lasts {longest / 24:,.0f} days. Check its dates.")
    if clock.origin and all(f"{clock.moment(end or 0):%H%M}" == "0000" for end in ends):
        ships.notice(
            f"{quoted(departure.header)} has no times of day, so ships leave at 00:00. If a column"
            " holds them, give --column departure=DATE+TIME."
        )
    return dict(zip(indexes, stays, strict=True))
