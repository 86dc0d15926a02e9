"""A workbook gives the same instance, whichever program wrote its XML."""

import re
import zipfile
from dataclasses import replace

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from pbap import InputError, load_instance
from tests.formats.port import BERTHS, PORT, SHIPS, workbook

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def rewritten(book, change):
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as old, zipfile.ZipFile("ships.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()))
    return load_instance("ships.xlsx")


def prefixed(xml):
    if MAIN not in xml:
        return xml
    return re.sub(r"<(/?)(?=\w+[ />])", r"<\1x:", xml).replace('xmlns="', 'xmlns:x="')


def strict(xml):
    xml = xml.replace(MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main")
    return xml.replace(
        "http://schemas.openxmlformats.org/officeDocument/2006/",
        "http://purl.oclc.org/ooxml/officeDocument/",
    )


def without_references(xml):
    """Only a cell that follows another may go without."""
    xml = re.sub(r'<row r="\d+"', "<row", xml)
    return re.sub(r'<c r="[ABC]\d+"', "<c", xml)


WRITERS = {
    "prefixed": prefixed,
    "strict": strict,
    "no references": without_references,
    "wrong size": lambda xml: re.sub(r'<dimension ref="[^"]*"', '<dimension ref="A1"', xml),
    "no size": lambda xml: re.sub(r"<dimension [^>]*>", "", xml),
    "single quotes": lambda xml: re.sub(r'="([^"\']*)"', r"='\1'", xml),
    "indented": lambda xml: xml.replace("><", ">\n  <"),
    "utf-16": lambda xml: re.sub(r"<\?xml.*?\?>", "", xml).encode("utf-16"),
    "relative links": lambda xml: xml.replace('Target="/xl/', 'Target="'),
    "rich text": lambda xml: xml.replace(
        "<t>Aurora</t>", "<r><t>Au</t></r><r><t>rora</t></r><rPh><t>a</t></rPh>"
    ),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_the_form_of_the_xml_changes_nothing(writer):
    book = workbook(ships=SHIPS, berths=BERTHS)
    book["berths"].merge_cells("C2:C3")
    north, south = PORT.berths
    expected = replace(PORT, berths=(north, replace(south, depth=north.depth)))
    assert rewritten(book, WRITERS[writer]) == expected


@pytest.mark.parametrize(("setting", "value"), [("epoch", MAC_EPOCH), ("iso_dates", True)])
def test_the_form_of_dates_changes_nothing(setting, value):
    book = workbook(ships=SHIPS, berths=BERTHS)
    setattr(book, setting, value)
    assert rewritten(book, str) == PORT


def with_results(results, change=str):
    book = workbook(ships="ship,eta,ht\nA,=1-1,1\nB,=2*5,1", berths="berth\nN")
    results = iter(results)
    empty = re.compile(r"</f><v ?/>|</f><v></v>")
    return rewritten(book, lambda xml: change(empty.sub(lambda _: f"</f>{next(results)}", xml)))


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("result", ["", "<v/>", "<v>0</v>"])
def test_formulas_that_were_never_computed_are_refused(writer, result):
    with pytest.raises(InputError, match=r"row 2, column 'eta'.*never computed"):
        with_results([result] * 2, WRITERS[writer])


def test_a_computed_zero_is_a_value(caplog):
    instance = with_results(["<v>0</v>"] * 2, lambda xml: xml.replace('fullCalcOnLoad="1"', ""))
    assert ([ship.arrival for ship in instance.ships], caplog.messages) == ([0, 0], [])
    assert [ship.arrival for ship in with_results(["<v>0</v>", "<v>10</v>"]).ships] == [0, 10]
    assert "saved results" in caplog.text


def test_a_doctype_is_refused():
    with pytest.raises(InputError, match="damaged"):
        rewritten(
            workbook(ships=SHIPS, berths=BERTHS),
            lambda xml: xml.replace("<worksheet", "<!DOCTYPE worksheet><worksheet"),
        )
