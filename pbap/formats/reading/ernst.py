"""The CSV files of Ernst, Oğuz, Singh and Taherkhani 2017: one quay, and tides for going out."""

import re
from pathlib import Path

from pbap.errors import InputError
from pbap.formats.reading.benchmark import Lines
from pbap.formats.reading.options import ReadOptions
from pbap.problem.clock import Clock
from pbap.problem.instance import Berth, Instance, Ship
from pbap.problem.limits import MAX_SHIPS
from pbap.problem.tides import Tide
from pbap.spelling import option

QUAY_LENGTH = 3.0  # which the paper gives, and the files do not

_START = re.compile(r'\s*+"?Vessels"? *+([,;\t]) *+"?\d++[",; \t]*+(?:\n\s*+"?Begin\b|\s*+$)')
_LABEL = re.compile(r"^[^\S\n]*+([A-Za-z]*+)", re.MULTILINE)
_LABELS = ("Vessels", "Begin", "End", "Processing", "Length", "Arrival")
_MISSPELT = {"Processin": "Processing"}


def is_ernst(text: str) -> bool:
    return _START.match(text) is not None


def read_ernst(text: str, path: Path, options: ReadOptions) -> Instance:
    if options.time_unit not in (None, "hours"):
        raise InputError(f"{path}: its times are in hours. Leave out {option('time_unit')}.")
    start = _START.match(text)
    assert start
    # A spreadsheet may have saved it with quotes, another separator and decimal commas.
    text = text.translate(str.maketrans({'"': None, ",": ".", start[1]: ","}))
    _check_labels(text, path)
    lines = Lines(_LABEL.sub("", text).replace(",", " "), path)
    count = lines.size(lines.take(1, "number of ships")[0], "ships", MAX_SHIPS)
    begins = lines.take(1, "beginnings of the tides", surplus=True)
    ends = lines.take(len(begins), "ends of the tides")
    handling, lengths, arrivals = (
        lines.take(count, what) for what in ("handling times", "lengths", "arrival times")
    )
    ships = tuple(
        Ship(str(ship + 1), arrivals[ship], handling[ship], length=lengths[ship], tidal="out")
        for ship in range(count)
    )
    quay = Berth("1", length=QUAY_LENGTH, continuous=True)
    return Instance(path.stem, ships, (quay,), Clock("hours"), tides=tuple(map(Tide, begins, ends)))


def _check_labels(text: str, path: Path) -> None:
    """Refuses lines in another order, and an empty cell that would shift those after it."""
    expected = iter(_LABELS)
    for number, line in enumerate(text.split("\n"), 1):
        label, *cells = (cell.strip() for cell in line.rstrip(", \t").split(","))
        if not (label or cells):
            continue
        wanted = next(expected, None)
        if wanted is None:
            problem = "the instance ends before this line. Remove it."
        elif _MISSPELT.get(label, label) != wanted:
            problem = f"it starts with '{label[:40]}', where the set's files have '{wanted}'."
            problem += " Correct it, or get the file again."
        elif not cells or any(len(cell.split()) != 1 for cell in cells):
            problem = "a cell does not hold one number. Correct it, or get the file again."
        else:
            continue
        raise InputError(f"{path}, line {number}: {problem}")
