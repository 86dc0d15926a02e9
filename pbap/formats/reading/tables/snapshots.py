"""Keeps the latest of several rows for one call, as in a list of daily reports."""

import math
from collections.abc import Mapping
from datetime import UTC
from itertools import pairwise

from pbap.errors import suggest
from pbap.formats.hours import units_per_hour
from pbap.formats.reading.option_use import mark_used
from pbap.formats.reading.tables.binding import with_call_fields
from pbap.formats.reading.tables.call_times import arrival_column, readable_stays, readable_times
from pbap.formats.reading.tables.date_columns import read_moments
from pbap.formats.reading.tables.dates import is_date
from pbap.formats.reading.tables.issues import Read, refusal
from pbap.formats.reading.tables.names import folded, read_texts, read_voyages
from pbap.formats.reading.tables.quantities import read_numbers
from pbap.formats.reading.tables.table import Report, Table
from pbap.formats.reading.tables.time_of_day import moment_column
from pbap.formats.reading.tables.timeline import read_timeline

_SOON = 72  # hours, by which a call may well have slipped between two reports


def latest_rows(ships: Table, header: str) -> Read[Table]:
    """Returns the table without the rows that a later one, by this column, takes the place of.

    One call is the same ship and voyage or, with no voyage, the same ship with overlapping stays.
    """
    mark_used("latest_by")
    report = Report()
    stamps = _stamps(ships, header, report)
    calls = with_call_fields(ships, None, "start", "departure")
    voyages = read_voyages(calls)[0]
    clock = read_timeline([arrival_column(calls)[0]], [])[0][0]
    arrivals, stays = readable_times(calls, "arrival", clock), readable_stays(calls, clock)

    soon = _SOON * units_per_hour(clock)
    older, doubtful = set[int](), list[str]()
    by_ship: dict[str, list[int]] = {}
    for row, name in read_texts(ships.require("ship"))[0].items():
        by_ship.setdefault(folded(name), []).append(row)
    for rows in by_ship.values():
        voyage = {row: folded(voyages[row]) for row in rows if row in voyages}
        latest = {voyage[row]: stamps[row] for row in sorted(voyage, key=stamps.__getitem__)}
        older |= {row for row in voyage if stamps[row] < latest[voyage[row]]}

        timed = sorted(filter(arrivals.__contains__, rows), key=arrivals.__getitem__)
        for at, first in enumerate(timed):
            end = stays[first][1] if stays[first][1] < math.inf else arrivals[first]
            for second in map(timed.__getitem__, range(at + 1, len(timed))):
                if arrivals[second] >= end and arrivals[second] > arrivals[first]:
                    break
                if stamps[first] != stamps[second] and not (first in voyage and second in voyage):
                    older.add(min(first, second, key=stamps.__getitem__))
        kept = (row for row in timed if row not in older and row not in voyage)
        if any(
            stamps[first] != stamps[second] and arrivals[second] - arrivals[first] < soon
            for first, second in pairwise(kept)
        ):
            doubtful.append(ships.name_of(rows[0]))
    if doubtful:
        report.note(ships.issue("perhaps_one_call", ships=doubtful))
    if older:
        report.note(ships.issue("superseded", count=len(older), header=header))
    return ships.without(older), report.findings


def _stamps(ships: Table, header: str, report: Report) -> Mapping[int, float]:
    """Returns each row's date or number in the column. An empty cell is the oldest."""
    if not ships.named(header):
        remedy = suggest(header, filter(None, ships.headers))
        raise ships.issue("none_to_order_by", header=header, remedy=remedy).error()
    table = ships.with_field("latest_by", header)
    column = report.use(
        report.keep(moment_column(table, "latest_by")) or table.require("latest_by")
    )
    if any(map(is_date, column.cells.values())):
        [moments] = report.keep(read_moments([column], UTC))
        stamps = {row: moment.timestamp() for row, moment in moments.items()}
    else:
        stamps = report.keep(read_numbers(column, {}))
    if report.bad_rows:  # without its place in the order, an older row would count in its stead
        raise refusal(list(report.bad_rows.values()))
    return {row: stamps.get(row, -math.inf) for row in ships.by_number}
