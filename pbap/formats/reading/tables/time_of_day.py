"""A moment that is spread over two columns: a date, and a time of day."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import permutations

from pbap.formats.reading.tables.date_columns import named_zone
from pbap.formats.reading.tables.dates import as_serial, from_serial, parse_date, parse_digits
from pbap.formats.reading.tables.headers import match
from pbap.formats.reading.tables.issues import Read
from pbap.formats.reading.tables.sheet import Cell, as_text, has_value, quoted
from pbap.formats.reading.tables.table import Column, Table
from pbap.formats.reading.tables.units import key, word_set, words

DATE_WORDS = word_set(
    "date dt day datum tag fecha día dia data jour giorno dag dato tarih дата 日期"
)
TIME_WORDS = word_set(
    "time tm hour hours hr hrs h hh hhmm clock uhrzeit zeit uhr stunde heure hora horário horario"
    " ora orario tijd tijdstip uur tid kl klokkeslett godzina saat время 时间 時間 時刻"
    " minute min"
)
_FILLERS = word_set("of de d da di del der du van at the lt local utc gmt mm")
_ENDING = re.compile(
    r"(\w{2,}?)s?(datum|date|dato|tag|dag|uhrzeit|zeit|tijd|time|tid|日期|时间|時間|時刻)"
)
# A header with one of these is about something else than the date beside it, unless both have it.
_EVENTS = word_set(
    "eta ata etb atb etd atd etc atc ets ats arrival departure sailing berthing start end pilot"
    " tide cutoff cut closing opening deadline waiting wait delay stay duration transit handling"
    " updated created"
)
_LONG_COLUMN = 20_000
_STRIDE = 199  # a prime, so that rows at even steps are not all sampled at midnight
_ISO_DAY = re.compile(r"\d{4}-\d\d?-\d")
_VOYAGE = re.compile(r"\d+-?[a-z]\d*", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)$", re.IGNORECASE)


def moment_column(table: Table, field: str) -> Read[Column | None]:
    """Returns a field's column of times. Bare dates are joined with their times of day."""
    units = table.positions(field)

    def take(at: int) -> Column:
        return table.column_at(at, field, units.get(at, ""))

    if table.chosen.get(field) and units:
        table.mark_mapping_used(field)
    views = table.each_alternative(field)
    if views:
        return first_filled(views, field)
    pair = table.pair(table.chosen.get(field, ""))
    if pair:
        return _join(*map(take, pair))
    filled = [at for at in units if table.is_filled(at)]
    dated = [at for at in filled if _holds_days(table.cells(at))]
    for day, clock in permutations(filled) if len(filled) == 2 else ():
        named = day in dated and _is_named_time(table.headers[clock]) and clock not in dated
        if named or holds_times_of_day(table.cells(clock)):
            return _join(take(day), take(clock))
    column = table.column(field)
    if column is None or not filled:
        return column, []
    if dated:
        other, notices = _time_position(table, field, filled[0])
        return (column, notices) if other is None else _join(column, take(other))
    _refuse_counted_days(table, field, filled[0])
    shared = shared_date(table) if holds_times_of_day(table.cells(filled[0])) else None
    if shared is None or not _holds_days(table.cells(shared)):
        return column, []
    days = take(shared)
    cells = {
        row: days.cells[row] if has_value(cell) else cell for row, cell in column.cells.items()
    }
    joined, faults = _join(replace(days, cells=cells), column)
    return joined, [*faults, column.issue("shared_date", date=days.header)]


def first_filled(views: Sequence[Table], field: str) -> Read[Column | None]:
    """Returns each row's time from the first of these views of a table that has one."""
    column, found = moment_column(views[0], field)
    findings = list(found)
    for view in views[1:]:
        gaps = {row for row, cell in column.cells.items() if not has_value(cell)} if column else ()
        other, more = moment_column(view.only(gaps), field) if gaps else (None, [])
        findings += more
        if column is None or other is None:
            continue
        findings += [*column.uses, *other.uses]
        if not any(map(has_value, other.cells.values())):
            continue
        if len(gaps) == len(column.cells):
            column = replace(other, table=column.table)
        elif named_zone(column) != named_zone(other):
            details = {"first": column.header, "other": other.header, "field": field}
            raise view.issue("zones_differ", None, **details).error()
        else:
            column = column.filled_from(other)
    return column, findings


def shared_date(table: Table) -> int | None:
    """Returns the one column called just `Date`, as in a list of day calls."""
    found = [at for at, header in enumerate(table.headers) if key(header) in DATE_WORDS]
    found = [
        at for at in found if key(table.headers[at]) in ("date", "datum", "fecha", "data")
    ] or found
    return found[0] if len(found) == 1 else None


def _join(dates: Column, times: Column) -> Read[Column]:
    """Returns the two columns as one, without the rows in which they do not make a moment."""
    clocks = dict(zip(times.cells, _clock_texts(list(times.cells.values())), strict=True))
    cells, faults = {}, []
    for row, day in dates.cells.items():
        clock = clocks[row]
        if not has_value(day) and not has_value(times.cells[row]):
            cells[row] = day
        elif not has_value(day):
            faults.append(dates.issue("half_a_moment", row, other=times.header))
        elif times.cells[row] is None:
            faults.append(times.issue("half_a_moment", row, other=dates.header))
        elif clock is None:
            faults.append(times.issue("not_a_time_of_day", row))
        else:
            cells[row] = _joined(dates, day, clock)
    header, unit = f"{dates.header} + {times.header}", f"{dates.unit} {times.unit}".strip()
    positions = dates.positions + times.positions
    return replace(dates, positions=positions, header=header, unit=unit, cells=cells), faults


def holds_times_of_day(cells: Sequence[Cell]) -> bool:
    """Returns whether most cells are written as times of day, and so cannot be plain numbers."""
    filled = list(filter(has_value, _sample(cells)))
    clocks = [
        cell
        for cell, clock in zip(filled, _clock_texts(filled), strict=True)
        if clock and not re.fullmatch(r"0|0?[.,]\d+|0[.,]\d+|[1-9][\d.,]*", as_text(cell))
    ]
    return bool(clocks) and 2 * len(clocks) >= len(filled)


def _sample(cells: Sequence[Cell]) -> Sequence[Cell]:
    """Returns enough of a long column to tell what most of its cells are."""
    return cells if len(cells) <= _LONG_COLUMN else cells[::_STRIDE]


def _joined(dates: Column, day: Cell, clock: str) -> Cell:
    serial = as_serial(day)
    if serial is not None:
        day = from_serial(serial, dates.table.sheet.date1904)
    if not isinstance(day, datetime):
        return f"{_MIDNIGHT.sub('', as_text(day))} {clock}"
    text = f"{day.date().isoformat()} {clock}"
    parts = parse_date(text)
    if parts and day.time() != time() and _clock(parts.time) != f"{day:%H:%M:%S}":
        return f"{day} {clock}"  # two different times, which are refused as no date
    if day.tzinfo and parts:
        return datetime.combine(day.date(), time(), day.tzinfo) + parts.time
    return text


def _holds_days(cells: Sequence[Cell]) -> bool:
    """Returns whether the cells are dates, and at most half have a time of day of their own."""
    times = []
    for cell in set(_sample(cells)):
        if isinstance(cell, datetime):
            if cell.year > 1904:
                times.append(cell.time() != time())
        elif parts := parse_date(as_text(cell)) or parse_digits(as_text(cell)):
            times.append(bool(parts.time))
        elif (serial := as_serial(cell)) is not None:
            times.append(bool(serial % 1))
    return bool(times) and 2 * sum(times) <= len(times)


def _clock_texts(cells: Sequence[Cell]) -> list[str | None]:
    """Returns each cell as a time that can follow a date. The column shows what numbers mean."""
    numbers = [text for text in map(as_text, cells) if re.fullmatch(r"\d{1,6}([.,]\d+)?", text)]
    values = [float(text.replace(",", ".")) for text in numbers]
    whole = all(text.isdigit() for text in numbers)
    forms = dict.fromkeys(numbers, "")  # 6.5 and 6.3 may be decimal hours or not
    if whole and all(len(text) <= 2 for text in numbers):
        forms = {text: f"{text}:00" for text in numbers}
    elif whole:
        width = 6 if max(map(len, numbers)) > 4 else 4
        forms = {text: text.zfill(width) for text in numbers}
    elif max(values) < 1 and not any(text.startswith("00") for text in numbers):
        forms = {text: _clock(timedelta(days=v)) for text, v in zip(numbers, values, strict=True)}
    elif all(re.fullmatch(r"\d\d\.[0-5]\d", text) for text in numbers):
        forms = {}
    known: dict[Cell, str | None] = {}
    for cell in set(cells):
        if isinstance(cell, datetime) and cell.year <= 1904:  # a time on a spreadsheet's day 0
            text = _clock(cell - cell.replace(hour=0, minute=0, second=0, microsecond=0))
        elif isinstance(cell, timedelta):
            text = _clock(cell)
        else:
            text = forms.get(as_text(cell), as_text(cell))
            text = re.sub(r"(?i)^(\d\d?) ?(h|uhr)$", r"\1:00", text).removesuffix(" Uhr")
        known[cell] = text if _is_clock(text) else None
    return [known[cell] for cell in cells]


def _is_clock(text: str) -> bool:
    """Returns whether it is a time of day, as 2026-03-14 and voyage 439W only seem to be."""
    parts = parse_date(f"2000-01-01 {text}") if text and not _ISO_DAY.match(text) else None
    if parts is None:
        return False
    return not (_VOYAGE.fullmatch(text) and parts.zone.lower() not in ("", "z"))


def _clock(since_midnight: timedelta) -> str:
    minutes, seconds = divmod(round(since_midnight.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _header_words(header: str) -> list[str]:
    """Returns a header's words, with `Ankunftszeit` as two."""
    found: list[str] = []
    for word in words(header[:200]):
        compound = word not in DATE_WORDS | TIME_WORDS and _ENDING.fullmatch(word)
        found += compound.groups() if compound else [word]
    return found


def _subject(header: str) -> set[str]:
    """Returns what a header is the date or time of: `entry` for `Entry hour`."""
    name = re.sub(r"\(.*?\)|\[.*?\]|^Unnamed: \d+$|\.\d$", " ", header[:200])
    found = set(_header_words(name)) - DATE_WORDS - TIME_WORDS - _FILLERS
    return {word.removesuffix("s") if len(word) > 3 else word for word in found}


def _is_named_time(header: str) -> bool:
    return bool(TIME_WORDS.intersection(_header_words(header)))


def _time_position(table: Table, field: str, date_at: int) -> Read[int | None]:
    """Returns the column with the times of day for these dates, if there is one."""
    date_header = table.headers[date_at]
    subject = _subject(date_header)
    names = table.kind.fields[field][:1]
    claimed = table.claimed_positions(field)
    other_subjects = [_subject(table.headers[at]) for at in claimed if _holds_days(table.cells(at))]
    named: list[int] = []
    beside: list[int] = []
    doubtful: list[int] = []
    unrelated: list[int] = []
    for at, header in enumerate(table.headers):
        if at == date_at or at in claimed:
            continue
        cells = table.cells(at)
        own, clocks = _subject(header), holds_times_of_day(cells)
        if not (clocks or (_is_named_time(header) and any(cells))):
            continue
        numbers = None not in _clock_texts([cell for cell in cells if cell is not None])
        synonym = match(header, field, names) and (not subject or match(date_header, field, names))
        of_another = (own and own in other_subjects) or (subject and (own - subject) & _EVENTS)
        if own and (own == subject or synonym):
            named.append(at)
        elif of_another or not (clocks or (numbers and not own)):
            continue
        elif (owner := _date_beside(table, at)) == date_at:
            (doubtful if own else beside).append(at)
        elif owner is None:
            (unrelated if own and subject else doubtful).append(at)
    found = named or beside
    if len(found) == 1:
        return found[0], []
    if found or doubtful:
        others = " or ".join(quoted(table.headers[at]) for at in (found or doubtful)[:5])
        raise table.issue("open_time_of_day", date=date_header, others=others, field=field).error()
    return None, [
        table.issue("no_time_of_day", date=date_header, other=table.headers[at]) for at in unrelated
    ]


def _date_beside(table: Table, at: int) -> int | None:
    """Returns the neighbour whose dates a column of times belongs to."""

    def is_day(position: int) -> bool:
        return position >= 0 and _holds_days(table.cells(position))

    sides = [side for side in (at - 1, at + 1) if is_day(side)]
    if len(sides) < 2:
        return next(iter(sides), None)
    for side in sides:
        if _subject(table.headers[at]) & _subject("".join(table.headers[side : side + 1])):
            return side
    # Between two dates, the first pair of the run shows whether the time comes first.
    first = at
    while is_day(first - 1) and first > 1 and holds_times_of_day(table.cells(first - 2)):
        if _subject(table.headers[first - 2]):
            break
        first -= 2
    return at - 1 if is_day(first - 1) else at + 1


def _refuse_counted_days(table: Table, field: str, position: int) -> None:
    """Refuses `Entry day` 1, 2, 3 beside `Entry hour`."""
    header = table.headers[position]
    whole = all(as_text(cell).isdigit() for cell in table.cells(position) if cell is not None)
    if not (whole and DATE_WORDS.intersection(_header_words(header))):
        return
    claimed = {*table.claimed_positions(field), *table.positions(field)}
    for at, other in enumerate(table.headers):
        alike = _is_named_time(other) and _subject(other) == _subject(header)
        if alike and at not in claimed and any(table.cells(at)):
            raise table.issue("counted_days", days=header, other=other).error()
