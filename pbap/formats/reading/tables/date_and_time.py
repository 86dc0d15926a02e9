"""A moment that is spread over two columns: a date, and a time of day."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import permutations

from pbap.formats.reading.tables.bad_rows import each_row
from pbap.formats.reading.tables.dates import from_serial, parse_date, parse_digits
from pbap.formats.reading.tables.headers import match
from pbap.formats.reading.tables.moments import as_serial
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
_ISO_DAY = re.compile(r"\d{4}-\d\d?-\d")
_VOYAGE = re.compile(r"\d+-?[a-z]\d*", re.IGNORECASE)
_MIDNIGHT = re.compile(r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)$", re.IGNORECASE)


def moment_column(table: Table, field: str) -> Column | None:
    """A field's column of times. Bare dates are joined with their column of times of day."""
    units = table.positions(field)

    def take(at: int) -> Column:
        return table.take(at, units.get(at, ""), field=field)

    if table.chosen.get(field) and units:
        table.mark_mapping_used(field)
    if pair := table.pair(field):
        return join(*map(take, pair))
    filled = {at: unit for at, unit in units.items() if table.is_filled(at)}
    dated = [at for at in filled if _holds_days(table.cells(at))]
    for day, clock in permutations(filled) if len(filled) == 2 else ():
        named = day in dated and _is_named_time(table.headers[clock]) and clock not in dated
        if named or holds_times_of_day(table.cells(clock)):
            return join(take(day), take(clock))
    column = table.column(field)
    if column is None or not filled:
        return column
    position = next(iter(filled))
    if not dated:
        _refuse_counted_days(table, position)
        shared = shared_date(table) if holds_times_of_day(column.cells) else None
        if shared is not None and _holds_days(table.cells(shared)):
            table.notice(f"{quoted(column.header)} is a time on {quoted(table.headers[shared])}.")
            days = take(shared)
            cells = zip(days.cells, column.cells, strict=True)
            return join(replace(days, cells=[d if has_value(c) else c for d, c in cells]), column)
    elif (other := _time_position(table, field, position)) != position:
        return join(column, take(other))
    return column


def shared_date(table: Table) -> int | None:
    """The one column called just `Date`, as in a list of day calls with times of day beside it."""
    found = [at for at, header in enumerate(table.headers) if key(header) in DATE_WORDS]
    found = [
        at for at in found if key(table.headers[at]) in ("date", "datum", "fecha", "data")
    ] or found
    return found[0] if len(found) == 1 else None


def join(dates: Column, times: Column) -> Column:
    """Refuses a time that is missing or that is no time of day."""
    clocks = _clock_texts(times.cells)

    def moment(index: int) -> Cell:
        day, clock = dates.cells[index], clocks[index]
        if not has_value(day) and not has_value(times.cells[index]):
            return day
        if not has_value(day):
            raise dates.empty(index, f"{quoted(times.header)} is not empty. ")
        if times.cells[index] is None:
            raise times.error(
                index, f"the cell is empty, and {quoted(dates.header)} is not. Fill it in."
            )
        if clock is None:
            raise times.refuse(index, "is no time of day. Write it like 06:30, or remove the row.")
        return _joined(dates, day, clock)

    cells = each_row(len(clocks), moment)
    header, unit = f"{dates.header} + {times.header}", f"{dates.unit} {times.unit}".strip()
    return replace(dates, header=header, unit=unit, cells=cells)


def holds_times_of_day(cells: Sequence[Cell]) -> bool:
    """Whether most cells are written as times of day, and so cannot be plain numbers."""
    filled = list(filter(has_value, cells))
    clocks = [
        cell
        for cell, clock in zip(filled, _clock_texts(filled), strict=True)
        if clock and not re.fullmatch(r"0|0?[.,]\d+|0[.,]\d+|[1-9][\d.,]*", as_text(cell))
    ]
    return bool(clocks) and 2 * len(clocks) >= len(filled)


def _joined(dates: Column, day: Cell, clock: str) -> Cell:
    if (serial := as_serial(day)) is not None:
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
    """Whether the cells are dates, and at most half have a time of day of their own."""
    times = []
    for cell in set(cells):
        if isinstance(cell, datetime):
            if cell.year > 1904:
                times.append(cell.time() != time())
        elif parts := parse_date(as_text(cell)) or parse_digits(as_text(cell)):
            times.append(bool(parts.time))
        elif (serial := as_serial(cell)) is not None:
            times.append(bool(serial % 1))
    return bool(times) and 2 * sum(times) <= len(times)


def _clock_texts(cells: Sequence[Cell]) -> list[str | None]:
    """Each cell as a time that can follow a date. The whole column shows what numbers mean."""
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
    """2026-03-14 would pass for 20:26 with an offset, and voyage 439W for 04:39 in a zone."""
    parts = parse_date(f"2000-01-01 {text}") if text and not _ISO_DAY.match(text) else None
    if parts is None:
        return False
    return not (_VOYAGE.fullmatch(text) and parts.zone.lower() not in ("", "z"))


def _clock(since_midnight: timedelta) -> str:
    minutes, seconds = divmod(round(since_midnight.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _header_words(header: str) -> list[str]:
    """With `Ankunftszeit` as two words."""
    found: list[str] = []
    for word in words(header[:200]):
        compound = word not in DATE_WORDS | TIME_WORDS and _ENDING.fullmatch(word)
        found += compound.groups() if compound else [word]
    return found


def _subject(header: str) -> set[str]:
    """What a header is the date or time of: `entry` for both `Date of entry` and `Entry hour`."""
    name = re.sub(r"\(.*?\)|\[.*?\]|^Unnamed: \d+$|\.\d$", " ", header[:200])
    found = set(_header_words(name)) - DATE_WORDS - TIME_WORDS - _FILLERS
    return {word.removesuffix("s") if len(word) > 3 else word for word in found}


def _is_named_time(header: str) -> bool:
    return bool(TIME_WORDS.intersection(_header_words(header)))


def _time_position(table: Table, field: str, date_at: int) -> int:
    """The column with the times of day for these dates, or else the dates' own position."""
    date_header = table.headers[date_at]
    subject = _subject(date_header)
    names = table.kind.fields[field][:1]
    named: list[int] = []
    beside: list[int] = []
    doubtful: list[int] = []
    unrelated: list[int] = []
    for at in table.free_positions(field):
        header, cells = table.headers[at], table.cells(at)
        own, clocks = _subject(header), holds_times_of_day(cells)
        if at == date_at or not (clocks or (_is_named_time(header) and any(cells))):
            continue
        numbers = None not in _clock_texts([cell for cell in cells if cell is not None])
        synonym = match(header, field, names) and (not subject or match(date_header, field, names))
        if own and (own == subject or synonym):
            named.append(at)
        elif not (clocks or (numbers and not own)) or (subject and (own - subject) & _EVENTS):
            continue
        elif (owner := _date_beside(table, at)) == date_at:
            (doubtful if own else beside).append(at)
        elif owner is None and not (own and subject):
            doubtful.append(at)
        elif owner is None:
            unrelated.append(at)
    if len(found := named or beside) == 1:
        return found[0]
    if found or doubtful:
        others = " or ".join(quoted(table.headers[at]) for at in (found or doubtful)[:5])
        raise table.error(
            None,
            f"{quoted(date_header)} has no time of day, and {others} may hold it. Rename the"
            f" column of times to '{date_header} time', or remove it if it means something else."
            f' Or join the two with --column "{field}={date_header}+HEADER".',
        )
    for at in unrelated:
        header = table.headers[at]
        table.notice(f"{quoted(date_header)} has no time of day. {quoted(header)} is not used.")
    return date_at


def _date_beside(table: Table, at: int) -> int | None:
    """The neighbour whose dates a column of times belongs to."""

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


def _refuse_counted_days(table: Table, position: int) -> None:
    """`Entry day` 1, 2, 3 beside `Entry hour`."""
    header = table.headers[position]
    whole = all(as_text(cell).isdigit() for cell in table.cells(position) if cell is not None)
    if not (whole and DATE_WORDS.intersection(_header_words(header))):
        return
    for at in table.free_positions():
        other = table.headers[at]
        if _is_named_time(other) and _subject(other) == _subject(header) and any(table.cells(at)):
            raise table.error(
                None,
                f"{quoted(header)} holds no dates, so {quoted(other)} cannot be added to it. Give"
                " dates like 2026-03-14, or one column with the whole time.",
            )
