"""Recognises an instance's source by its content, and reads it."""

import logging
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from pbap.errors import InputError
from pbap.formats.reading.benchmark import is_benchmark, read_benchmark
from pbap.formats.reading.correcher import is_correcher, read_correcher
from pbap.formats.reading.files import decode, is_workbook, read_bytes
from pbap.formats.reading.json_instance import read_json
from pbap.formats.reading.json_values import is_json
from pbap.formats.reading.option_file import Berths, with_option_file
from pbap.formats.reading.option_use import mark_used, reporting_unused
from pbap.formats.reading.options import ReadOptions, naming_study_keys
from pbap.formats.reading.paper import paper_cases
from pbap.formats.reading.tables.call_list import Reading, read_calls
from pbap.formats.reading.tables.delimited import text_sheets
from pbap.formats.reading.tables.finding import file_sheets, find_table, lists_berths
from pbap.formats.reading.tables.headers import BERTHS, CLOSURES, PLAN, SHIPS, Kind, check_fields
from pbap.formats.reading.tables.sheet import Sheet, frame_sheet
from pbap.formats.reading.tables.started import Started
from pbap.formats.reading.tables.table import Table
from pbap.formats.reading.tables.units import key
from pbap.problem.instance import Instance
from pbap.problem.timetable import Timetable

if TYPE_CHECKING:
    from pandas import DataFrame

log = logging.getLogger(__name__)

_File = str | Path | None
_TEXT_FORMATS = (
    (is_benchmark, read_benchmark),
    (is_correcher, read_correcher),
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
    with naming_study_keys():
        return read_instance(source, berths, closures, options).instance


def read_instance(
    source: str | Path,
    berths: Berths,
    closures: _File,
    options: ReadOptions | None,
    *,
    lock: bool = True,
) -> Reading:
    """As `load_instance`. With `lock` false, the caller deals with `options.now`."""
    berths, closures, options = with_option_file(berths, closures, options or ReadOptions())
    check_fields(options.columns)
    with reporting_unused(options):
        found = _load(source, berths, closures, options, lock)
        if isinstance(found, Reading):
            return found
        if lock and options.now is not None:
            log.warning("%s: --now locks no ship without --start-from PLAN.", source)
            found = Started(found, Timetable(()), options).locked_instance()
        return Reading(found)


def _load(
    source: str | Path, berths: Berths, closures: _File, options: ReadOptions, lock: bool
) -> Instance | Reading:
    refuse_table_options = partial(_refuse_table_options, source, berths, closures, options)
    if isinstance(source, str) and source.startswith("paper:"):
        refuse_table_options()
        return _paper_case(source, options)
    path = Path(source)
    data = read_bytes(path)
    if is_workbook(data):
        sheets = file_sheets(data, path, options)
    else:
        text = decode(data, path, options.encoding)
        for recognises, read in _TEXT_FORMATS:
            if recognises(text):
                refuse_table_options()
                return read(text, path, options)
        if berths is None and berths_beside(path).is_file():
            berths = berths_beside(path)
        if closures is None and closures_beside(path).is_file():
            closures = closures_beside(path)
        sheets = text_sheets(text, str(path))
    return read_calls(path.stem, *_tables(sheets, path, berths, closures, options), lock)


def _paper_case(source: str, options: ReadOptions) -> Instance:
    if len(cases := paper_cases(source)) > 1:
        raise InputError(f"{source} is {len(cases)} instances. Name one, such as paper:1.")
    if options.time_unit not in (None, cases[0].clock.unit):
        raise InputError(f"{source}: its times are in minutes. Leave out --time-unit.")
    if options.weights == "equal":
        mark_used("weights")
    return cases[0]


def instance_from_frames(
    ships: "DataFrame",
    berths: "DataFrame | int | None" = None,
    *,
    closures: "DataFrame | None" = None,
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
    count = berths if isinstance(berths, int) else None
    kept, kept_closures, options = with_option_file(count, None, options or ReadOptions())
    check_fields(options.columns)

    def table(frame: "DataFrame", kind: Kind) -> Table:
        place = f"the {kind.name} DataFrame"
        return find_table([frame_sheet(frame, place)], kind, place, options)

    with reporting_unused(options):
        calls = table(ships, SHIPS)
        if berths is not None and not isinstance(berths, int):
            quay: Table | int | None = table(berths, BERTHS)
        elif isinstance(kept, str | Path):
            quay = _table_in(kept, BERTHS, options)
        else:
            quay = kept
        if closures is not None:
            closed: Table | None = table(closures, CLOSURES)
        else:
            closed = _table_in(kept_closures, CLOSURES, options) if kept_closures else None
        return read_calls(name, calls, quay, closed).instance


def berths_beside(ships: Path) -> Path:
    """`port.berths.csv` goes with `port.csv`, so that one path can stand for both."""
    return ships.with_name(f"{ships.stem}.berths{ships.suffix}")


def closures_beside(ships: Path) -> Path:
    return ships.with_name(f"{ships.stem}.closures{ships.suffix}")


def _tables(
    sheets: list[Sheet], path: Path, berths: Berths, closures: _File, options: ReadOptions
) -> tuple[Table, Table | int | None, Table | None]:
    sheets, closed = _without_closures(sheets, options)
    ship_table = find_table(sheets, SHIPS, str(path), options)
    others = [sheet for sheet in sheets if sheet.title and sheet is not ship_table.sheet]
    berth_table: Table | int | None = None
    if isinstance(berths, int):
        berth_table = berths
    elif berths is not None and str(berths).isdecimal() and not Path(berths).is_file():
        berth_table = int(str(berths)[:20])
    elif berths is not None:
        sheets, more = _without_closures(_sheets_of(berths, options), options)
        closed = list({sheet.place: sheet for sheet in closed + more}.values())
        berth_table = find_table(sheets, BERTHS, str(berths), options)
    elif lists_berths(others, options):
        berth_table = find_table(others, BERTHS, str(path), options)
    if closures is not None:
        given = _sheets_of(closures, options)
        for sheet in closed:
            if all(sheet.place != other.place for other in given):
                log.warning("%s: not used, since --closures takes its place.", sheet.place)
        closed = given
    place = str(closures or path)
    closure_table = find_table(closed, CLOSURES, place, options) if closed else None
    return ship_table, berth_table, closure_table


def _sheets_of(file: str | Path, options: ReadOptions) -> list[Sheet]:
    return file_sheets(read_bytes(Path(file)), Path(file), options)


def _table_in(file: str | Path, kind: Kind, options: ReadOptions) -> Table:
    return find_table(_sheets_of(file, options), kind, str(file), options)


def _without_closures(sheets: list[Sheet], options: ReadOptions) -> tuple[list[Sheet], list[Sheet]]:
    """The other sheets, and those called `closures`, which would pass for berths."""
    chosen = [key(title or "") for title in (options.ships_sheet, options.berths_sheet)]
    titled = [s for s in sheets if key(s.title) in CLOSURES.titles and key(s.title) not in chosen]
    others = [sheet for sheet in sheets if sheet not in titled]
    return others, [sheet for sheet in titled if next(sheet.rows(), None)]


def _refuse_table_options(
    source: str | Path, berths: Berths, closures: _File, options: ReadOptions
) -> None:
    for option, given in (
        ("--berths", berths is not None),
        ("--closures", closures is not None),
        ("--where", bool(options.conditions)),
        ("--from", options.arrives_from is not None),
        ("--to", options.arrives_to is not None),
        ("--teu-rate", options.teu_rate is not None),
        ("--weights teu", options.weights == "teu"),
        ("--time-unit excel", options.time_unit == "excel"),
        ("--ships-sheet", options.ships_sheet is not None),
        ("--berths-sheet", options.berths_sheet is not None),
        *(  # the other columns may be meant for a plan
            (f"--column {name}", name.removeprefix("plan.") not in PLAN.all_fields)
            for name in options.columns
        ),
    ):
        if given:
            raise InputError(f"{source}: {option} is for tables of ships only. Leave it out.")
    mark_used("time_unit")
