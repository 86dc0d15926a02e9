"""Recognises an instance's source by its content, and reads it."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pbap.errors import InputError
from pbap.formats.reading.benchmark import is_benchmark, read_benchmark
from pbap.formats.reading.correcher import is_correcher, read_correcher
from pbap.formats.reading.ernst import is_ernst, read_ernst
from pbap.formats.reading.files import decode, is_workbook, read_bytes
from pbap.formats.reading.json_instance import read_json
from pbap.formats.reading.json_values import is_json
from pbap.formats.reading.late import with_late_ships
from pbap.formats.reading.left_out import with_left_out
from pbap.formats.reading.option_file import Given, with_option_file
from pbap.formats.reading.option_use import mark_used, reporting_unused
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.paper import paper_cases
from pbap.formats.reading.replanning import Started, lock_listed
from pbap.formats.reading.tables.call_list import (
    Reading,
    conclude,
    listing_bad_rows,
    read_calls,
    with_comparable_plan,
    with_listed_plan,
)
from pbap.formats.reading.tables.finding import file_sheets, find_table, lists_berths
from pbap.formats.reading.tables.grid import frame_sheet, text_sheets
from pbap.formats.reading.tables.guidance import guiding
from pbap.formats.reading.tables.headers import PLAN, check_fields, kind_of
from pbap.formats.reading.tables.issues import Issue
from pbap.formats.reading.tables.sheet import Sheet
from pbap.formats.reading.tables.table import Report, Table
from pbap.formats.reading.tables.tides import asks_for_tides, find_tides
from pbap.formats.reading.tables.units import key
from pbap.garbage import without_garbage_search
from pbap.problem.data import FURTHER_TABLES
from pbap.problem.instance import Instance
from pbap.problem.timetable import Timetable
from pbap.spelling import option

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)

_FOR_TABLES = (
    "where",
    "arrives_from",
    "arrives_to",
    "teu_rate",
    "ships_sheet",
    "berths_sheet",
    "times",
    "latest_by",
    "approach",
    "changeover",
    "crane_rate",
    "channel_depth",
    "under_keel",
)
_TEXT_FORMATS = (
    (is_benchmark, read_benchmark),
    (is_correcher, read_correcher),
    (is_ernst, read_ernst),
    (is_json, read_json),
)


def load_instance(
    source: str | Path,
    *,
    berths: str | Path | int | None = None,
    closures: str | Path | None = None,
    options: ReadOptions | None = None,
) -> Instance:
    """Reads an instance from a file, or takes one of the paper's cases.

    A file is recognised by its content. Whatever pbap assumes or leaves unused while reading is
    logged as a warning on the logger `pbap`.

    Args:
        source: `paper:1` to `paper:10`, or the path of a benchmark file, a JSON instance, an xlsx
            workbook or a CSV file of ships.
        berths: The path of the berths' table, or a number of equal berths. Without it pbap takes
            the workbook's table, `port.berths.csv` beside `port.csv`, or the berths that the ships'
            column `berth` names.
        closures: The path of the closures' table. Without it pbap takes a sheet `closures`, or
            `port.closures.csv`, if there is one.
        options: What the files do not say themselves, such as the order of day and month.

    Returns:
        The instance, named after the file.

    Raises:
        InputError: A file is missing, damaged, ambiguous or past a limit, or an option does not
            suit the source. The message names the place and the remedy.

    Example:
        >>> import pbap
        >>> pbap.load_instance("paper:1")
        <Instance 'paper:1': 25 ships, 5 berths>
    """
    given = with_option_file({"berths": berths, "closures": closures}, options)
    return read_instance(source, given).instance


def read_instance(source: str | Path, given: Given, *, lock: bool = True) -> Reading:
    """Reads as `load_instance` does. With `lock` false, the caller deals with `options.now`."""
    options = given.options
    check_fields(options.columns)
    with reporting_unused(options):
        found = _load(source, given, lock)
        if isinstance(found, Reading):
            return found
        found = with_late_ships(found, options.late)
        if lock and options.now is not None:
            log.warning(
                "%s: %s locks no ship without %s.", source, option("now"), option("start_from")
            )
            found = Started(found, Timetable(()), options).locked_instance()
        return Reading(found)


def _load(source: str | Path, given: Given, lock: bool) -> Instance | Reading:
    tables, options = given
    if isinstance(source, str) and source.startswith("paper:"):
        _refuse_table_options(source, given)
        return _paper_case(source, options)
    path = Path(source)
    data = read_bytes(path)
    if is_workbook(data):
        return _read_file(path, file_sheets(data, path, options), given, lock)
    text = decode(data, path, options.encoding)
    for recognises, read in _TEXT_FORMATS:
        if recognises(text):
            _refuse_table_options(source, given)
            return read(text, path, options)
    if text.lstrip().startswith("<") and text.rstrip().endswith(">"):
        raise InputError(
            f"{path}: this is XML or HTML, which pbap does not read. Save its table as CSV or xlsx."
        )
    if "berths" not in tables and table_beside(path, "berths").is_file():
        given = Given({**tables, "berths": table_beside(path, "berths")}, options)
    return _read_file(path, text_sheets(text, str(path)), given, lock)


def _paper_case(source: str, options: ReadOptions) -> Instance:
    if len(cases := paper_cases(source)) > 1:
        raise InputError(f"{source} is {len(cases)} instances. Name one, such as paper:1.")
    if options.time_unit not in (None, cases[0].clock.unit):
        raise InputError(f"{source}: its times are in minutes. Leave out {option('time_unit')}.")
    if options.weights == "equal":
        mark_used("weights")
    return cases[0]


def instance_from_frames(
    ships: "DataFrame",
    berths: "DataFrame | int | None" = None,
    *,
    closures: "DataFrame | None" = None,
    tides: "DataFrame | None" = None,
    name: str = "instance",
    options: ReadOptions | None = None,
) -> Instance:
    """Builds an instance from a DataFrame of ships and a DataFrame of berths.

    The columns and rules are those of files. A missing value is an empty cell.

    Args:
        ships: One row for each call, with `ship`, `arrival`, and `handling`, `teu` or `departure`.
        berths: One row for each berth, with `berth`. Or a number of equal berths, or None for
            those that the ships' column `berth` names.
        closures: One row for each closure, with `berth`, `start` and `end`.
        tides: Windows with `start` and `end`, or heights with `time` and `height`.
        name: The instance's name in results and messages.
        options: What the tables do not say themselves, such as other headers or a TEU rate.

    Returns:
        The instance.

    Raises:
        InputError: A column is missing, a value is wrong or ambiguous, or an option does not suit
            DataFrames. The message names the row and the column.

    Example:
        >>> import pandas as pd
        >>> import pbap
        >>> ships = pd.DataFrame({"ship": ["Aurora"], "arrival": [0], "handling": [8]})
        >>> pbap.instance_from_frames(ships, pd.DataFrame({"berth": ["North", "South"]}))
        <Instance 'instance': 1 ships, 2 berths>
    """
    place = "the ships DataFrame"
    sheets = [frame_sheet(ships, place)]
    frames = {"berths": berths, "closures": closures, "tides": tides}
    for table, frame in frames.items():
        if isinstance(frame, str | Path):
            frame_sheet(frame, f"the {table} DataFrame")  # which refuses it
    given = with_option_file(frames, options)
    check_fields(given.options.columns)
    with reporting_unused(given.options):
        return _read_tables(name, place, sheets, given, lock=True).instance


def table_beside(ships: Path, name: str) -> Path:
    """Returns `port.berths.csv` for `port.csv`, so that one path can stand for all tables."""
    return ships.with_name(f"{ships.stem}.{name}{ships.suffix}")


def _read_file(path: Path, sheets: list[Sheet], given: Given, lock: bool) -> Reading:
    with guiding(str(path), sheets, given.options, dict(given.tables)):
        return _read_tables(path.stem, str(path), sheets, given, lock)


@without_garbage_search()
def _read_tables(name: str, place: str, sheets: list[Sheet], given: Given, lock: bool) -> Reading:
    options, report = given.options, Report()
    sheets, titled = _split(sheets, options)
    ships = report.keep(find_table(sheets, kind_of("ships"), place, options))
    others = [sheet for sheet in sheets if sheet.title and sheet is not ships.sheet]
    source = given.tables.get("berths")
    berths: Table | int | None = _count_of(source)
    if berths is None and source is not None:
        berths_place, sheets = _sheets_of(source, "berths", options)
        sheets, more = _split(sheets, options)
        titled = list({sheet.place: sheet for sheet in titled + more}.values())
        berths = report.keep(find_table(sheets, kind_of("berths"), berths_place, options))
    elif berths is None and lists_berths(others, options):
        berths = report.keep(find_table(others, kind_of("berths"), place, options))
    further = _further_tables(ships, titled, place, given, report)
    with listing_bad_rows(options):
        draft = read_calls(name, ships, berths, further, report.findings)
        if lock and options.now is not None:
            draft = lock_listed(draft)
        else:
            draft = with_listed_plan(draft)
            draft = draft._replace(instance=with_late_ships(draft.instance, options.late))
        draft = with_comparable_plan(with_left_out(draft))
    return conclude(draft)


def _count_of(berths: Any) -> int | None:
    """Returns the number of equal berths, if that is what is given."""
    if isinstance(berths, str | Path) and str(berths).isdecimal() and not Path(berths).is_file():
        return int(str(berths)[:20])
    return berths if isinstance(berths, int) else None


def _sheets_of(source: Any, table: str, options: ReadOptions) -> tuple[str, list[Sheet]]:
    """Returns what messages call a file or a DataFrame, and its sheets."""
    if isinstance(source, str | Path):
        return str(source), file_sheets(read_bytes(Path(source)), Path(source), options)
    place = f"the {table} DataFrame"
    return place, [frame_sheet(source, place)]


def _split(sheets: list[Sheet], options: ReadOptions) -> tuple[list[Sheet], list[Sheet]]:
    """Returns the other sheets, and those titled like `closures`, which would pass for berths."""
    chosen = [key(title or "") for title in (options.ships_sheet, options.berths_sheet)]
    titles = {key(title) for name in FURTHER_TABLES for title in kind_of(name).titles} - set(chosen)
    titled = [sheet for sheet in sheets if key(sheet.title) in titles]
    others = [sheet for sheet in sheets if sheet not in titled]
    return others, [sheet for sheet in titled if next(sheet.rows(), None)]


def _further_tables(
    ships: Table, titled: list[Sheet], place: str, given: Given, report: Report
) -> dict[str, Table]:
    """Returns each further table that is given, or else is beside the ships or in a sheet."""
    tables = {}
    for name in FURTHER_TABLES:
        kind, at = kind_of(name), place
        sheets = [sheet for sheet in titled if key(sheet.title) in map(key, kind.titles)]
        source = given.tables.get(name)
        is_text = ships.sheet.separator is not None
        if source is None and is_text and table_beside(Path(place), name).is_file():
            source = table_beside(Path(place), name)
        if name == "tides" and name not in given.tables and not asks_for_tides(ships):
            for unused in [source] if source else [sheet.place for sheet in sheets]:
                report.note(Issue("unused_tides", str(unused)))
            continue
        if source is not None:
            replaced = sheets
            at, sheets = _sheets_of(source, name, given.options)
            for sheet in replaced:
                if all(sheet.place != other.place for other in sheets):
                    report.note(
                        Issue("replaced_sheet", sheet.place, details={"given": option(name)})
                    )
        if sheets and name == "tides":
            tables[name] = report.keep(find_tides(sheets, at, given.options))
        elif sheets:
            tables[name] = report.keep(find_table(sheets, kind, at, given.options))
    return tables


def _refuse_table_options(source: str | Path, given: Given) -> None:
    options = given.options
    found = [option(name) for name in given.tables]
    found += [option(name) for name in _FOR_TABLES if getattr(options, name) not in (None, [])]
    for name, value in (("weights", "teu"), ("time_unit", "excel")):
        if getattr(options, name) == value:
            found.append(option(name, value))
    for name, header in options.columns.items():
        if name.removeprefix("plan.") not in PLAN.all_fields:  # the others may be meant for a plan
            found.append(option("columns", {name: header}))
    if found:
        raise InputError(f"{source}: {found[0]} is for tables of ships only. Leave it out.")
    mark_used("time_unit")
