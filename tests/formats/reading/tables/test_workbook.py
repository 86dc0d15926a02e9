import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

import pytest

from pbap import InputError
from pbap.formats.reading.load import load_instance
from pbap.formats.reading.options import ReadOptions
from tests.formats.port import BERTHS, PORT, SHIPS, typed_rows, workbook, write


def load(book, **options):
    book.save("ships.xlsx")
    return load_instance("ships.xlsx", options=ReadOptions(**options))


def test_sheets_are_found_by_their_content():
    titled = [["Week 10"], [], *([None, *row] for row in typed_rows(SHIPS))]
    book = workbook(Notes=[["Call the pilot"]], Kaden=BERTHS, Schepen=titled)
    book["Kaden"].print_area = "A1:E3"
    assert load(book) == PORT


def test_a_workbook_is_known_whatever_its_name_and_may_take_its_berths_from_a_csv_file():
    workbook(Sheet1=SHIPS).save("ships.csv")
    assert load_instance("ships.csv", berths=write("berths.csv", BERTHS)) == PORT


def test_two_sheets_of_ships_need_a_choice():
    book = workbook(March=SHIPS, April=SHIPS.replace("Aurora", "Other"), Quays=BERTHS)
    with pytest.raises(InputError, match=r"'March' and 'April'.*--ships-sheet"):
        load(book)
    assert load(book, ships_sheet="march") == PORT
    book["April"].sheet_state = "hidden"
    assert load(book) == PORT


def test_times_of_day_and_durations_are_hours():
    times = [time(10, 30), timedelta(hours=30), datetime(1900, 1, 1, 6)]
    rows = [[name, datetime(2026, 3, 3), at] for name, at in zip("ABC", times, strict=True)]
    instance = load(workbook(ships=[["ship", "eta", "handling"], *rows], berths="berth\n1"))
    assert instance.handling == ((10.5,), (30,), (30,))


def test_a_merged_cell_counts_for_all_its_rows():
    book = workbook(ships=SHIPS, berths="berth,depth\nNorth,14\nSouth,")
    book["berths"].merge_cells("B2:B3")
    assert [berth.depth for berth in load(book).berths] == [14, 14]


def test_a_formula_without_a_result_is_no_empty_cell():
    book = workbook(ships=SHIPS, berths="berth,depth\nNorth,14\nSouth,=B2")
    with pytest.raises(InputError, match=r"sheet 'berths', row 3.*formula.*save it again"):
        load(book)


def test_half_converted_dates_get_a_warning(caplog):
    load(workbook(ships="ship,eta,ht\nA,2026-12-03 06:00,1\nB,13/03/2026,1", berths="berth\n1"))
    assert "swapped day and month" in caplog.text


def test_a_missing_sheet_of_berths_is_named():
    with pytest.raises(InputError, match=r"no berths table.*--berths"):
        load(workbook(ships=SHIPS))


def test_a_cut_off_workbook_is_refused():
    load(workbook(ships=SHIPS, berths=BERTHS))
    with pytest.raises(InputError, match=r"cut\.xlsx: it is damaged"):
        load_instance(write("cut.xlsx", Path("ships.xlsx").read_bytes()[:2000]))


def test_a_workbook_that_unpacks_too_far_is_refused():
    load(workbook(ships=SHIPS, berths=BERTHS))
    with zipfile.ZipFile("ships.xlsx", "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", bytes(100_000_001))
    with pytest.raises(InputError, match="limit of 100 MB"):
        load_instance("ships.xlsx")


def test_a_name_that_is_a_formula_without_a_result_is_refused():
    workbook(ships="ship,eta,handling\n=B2,0,1", berths="berth\nNorth").save("port.xlsx")
    with pytest.raises(InputError, match=r"row 2, column 'ship': the cell is a formula"):
        load_instance("port.xlsx")
