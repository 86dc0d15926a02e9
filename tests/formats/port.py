"""A small terminal, as clean files and as the instance that they must give."""

from datetime import datetime
from pathlib import Path

from openpyxl import Workbook

from pbap import Berth, Instance, Ship
from pbap.formats.reading.load import load_instance
from pbap.formats.reading.options import ReadOptions
from pbap.problem.clock import Clock

SHIPS = """\
ship,arrival,handling,length,draught,weight,deadline,allowed_berths
Aurora,2026-03-03 06:00,10.5,294,12.5,1250,2026-03-14 12:00,North
Björk,2026-03-04 08:30,6,180,9.25,,,
Cap Verde,2026-03-05 11:15,14,300,13,2.5,,North South
"""
BERTHS = """\
berth,length,depth,opens,closes
North,350,15.5,,
South,300,13,2026-03-03 08:00,2026-03-10 06:00
"""
PORT = Instance(
    "ships",
    (
        Ship("Aurora", 0, 10.5, 1250, 294, 12.5, deadline=270, allowed_berths=("North",)),
        Ship("Björk", 26.5, 6, 1, 180, 9.25),
        Ship("Cap Verde", 53.25, 14, 2.5, 300, 13, allowed_berths=("North", "South")),
    ),
    (Berth("North", 0, None, 350, 15.5), Berth("South", 2, 168, 300, 13)),
    Clock("hours", datetime(2026, 3, 3, 6)),
)


def write(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def read(ships=SHIPS, berths="berth\nNorth\nSouth\n", **options):
    write("ships.csv", ships)
    write("berths.csv", berths)
    return load_instance("ships.csv", berths="berths.csv", options=ReadOptions(**options))


def typed_rows(text):
    """As a spreadsheet holds them: numbers and dates are no longer text."""

    def typed(cell):
        for convert in (float, datetime.fromisoformat):
            try:
                return convert(cell)
            except ValueError:
                pass
        return cell or None

    return [[typed(cell) for cell in line.split(",")] for line in text.splitlines()]


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in typed_rows(rows) if isinstance(rows, str) else rows:
            sheet.append(row)
    return book
