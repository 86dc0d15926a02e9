"""Recognises an instance's source by its content, and reads it."""

from pathlib import Path
from typing import TYPE_CHECKING

from pbap.errors import InputError
from pbap.formats.benchmark import is_benchmark, read_benchmark
from pbap.formats.files import decode, is_workbook, read_bytes
from pbap.formats.options import ReadOptions, naming_study_keys
from pbap.formats.paper import paper_cases
from pbap.formats.tables.delimited import text_sheets
from pbap.formats.tables.finding import file_sheets, find_table
from pbap.formats.tables.headers import BERTHS, SHIPS, check_fields
from pbap.formats.tables.sheet import Sheet, frame_sheet
from pbap.formats.tables.terminal import read_terminal
from pbap.problem.instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame


@naming_study_keys()
def load_instance(
    source: str | Path, *, berths: str | Path | None = None, options: ReadOptions | None = None
) -> Instance:
    """Reads `paper:N`, a benchmark text file, a workbook, or a ships table with `berths`."""
    options = options or ReadOptions()
    check_fields(options.columns)
    if isinstance(source, str) and source.startswith("paper:"):
        _refuse_table_options(source, berths, options)
        if len(cases := paper_cases(source)) > 1:
            raise InputError(f"{source} is {len(cases)} instances. Name one, such as paper:1.")
        return cases[0]
    path = Path(source)
    data = read_bytes(path)
    if is_workbook(data):
        return _from_sheets(file_sheets(data, path, options), path, berths, options)
    text = decode(data, path, options.encoding)
    if is_benchmark(text):
        _refuse_table_options(path, berths, options)
        return read_benchmark(text, path, options)
    if berths is None and berths_beside(path).is_file():
        berths = berths_beside(path)
    return _from_sheets(text_sheets(text, str(path)), path, berths, options)


def instance_from_frames(
    ships: "DataFrame",
    berths: "DataFrame",
    *,
    name: str = "instance",
    options: ReadOptions | None = None,
) -> Instance:
    """Builds an instance from two DataFrames, with the columns that files have."""
    options = options or ReadOptions()
    check_fields(options.columns)
    ship_table, berth_table = (
        find_table([frame_sheet(frame, place)], kind, place, options)
        for frame, kind, place in (
            (ships, SHIPS, "the ships DataFrame"),
            (berths, BERTHS, "the berths DataFrame"),
        )
    )
    return read_terminal(name, ship_table, berth_table)


def berths_beside(ships: Path) -> Path:
    """`port.berths.csv` goes with `port.csv`, so that one path can stand for both."""
    return ships.with_name(f"{ships.stem}.berths{ships.suffix}")


def _from_sheets(
    sheets: list[Sheet], path: Path, berths: str | Path | None, options: ReadOptions
) -> Instance:
    ship_table = find_table(sheets, SHIPS, str(path), options)
    if berths is not None:
        sheets = file_sheets(read_bytes(Path(berths)), Path(berths), options)
    elif ship_table.sheet.separator:
        raise InputError(f"{path}: it lists ships only. Name the berths' file with --berths.")
    else:
        sheets = [sheet for sheet in sheets if sheet is not ship_table.sheet]
    berth_table = find_table(sheets, BERTHS, str(berths or path), options)
    return read_terminal(path.stem, ship_table, berth_table)


def _refuse_table_options(
    source: str | Path, berths: str | Path | None, options: ReadOptions
) -> None:
    for option, given in (
        ("--berths", berths is not None),
        ("--teu-rate", options.teu_rate is not None),
        ("--weights teu", options.weights == "teu"),
    ):
        if given:
            raise InputError(f"{source}: {option} is for tables of ships only. Leave it out.")
