import re
import unicodedata

import pytest

from pbap import InputError
from tests.formats.port import BERTHS, PORT, SHIPS, read


def european(text):
    return text.replace(",", ";").replace(".", ",")


def each_line(pattern):
    return lambda text: "".join(pattern.format(line) + "\n" for line in text.splitlines())


def dates(pattern):
    return lambda text: re.sub(r"(2026)-(03)-(\d\d) (\d\d):(\d\d)", pattern, text)


def headers(ships, berths):
    return lambda text: (ships if text is SHIPS else berths) + text[text.index("\n") :]


FORMS = {
    "clean": str,
    "semicolons and decimal commas": european,
    "tabs": lambda text: text.replace(",", "\t"),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "title": lambda text: "Berths\nShip list, week 10\n\n" + text,
    "separator line": lambda text: "sep=;\n" + european(text),
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n  \n"),
    "empty columns": each_line(",,{},,"),
    "spaces": lambda text: text.replace(",", " ,\u00a0 "),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "thousands commas": lambda text: text.replace("1250", '"1,250"'),
    "thousands points": lambda text: european(text).replace("1250", "1.250"),
    "thousands spaces": lambda text: european(text).replace("1250", "1\u202f250,0"),
    "thousands apostrophes": lambda text: text.replace("1250", "1'250"),
    "dashes for empty": lambda text: text.replace(",,", ",-,"),
    "units in cells": lambda text: text.replace("10.5", "630 min").replace("294", "294 m"),
    "hours and minutes": lambda text: text.replace("10.5", "10:30"),
    "row of units": lambda text: text.replace("_berths\n", "_berths\n,,h,[m],m,,,\n"),
    "totals": lambda text: text + "Total" + "," * text.partition("\n")[0].count(",") + "\n",
    "header on each page": lambda text: text + text.partition("\n")[0],
    "ISO with T": dates(r"\1-\2-\3T\4:\5:00"),
    "day first": dates(r"\3/\2/\1 \4:\5"),
    "month first": dates(r"\2/\3/\1 \4:\5"),
    "dots and a short year": dates(r"\3.\2.26 \4.\5"),
    "month names": dates(r"Tue \3-Mar-\1 \4\5 LT"),
    "twelve hours": lambda text: text.replace("06:00", "6 AM").replace("12:00", "12:00 pm"),
    "serial numbers": lambda text: text.replace("2026-03-04 08:30", "46085.3542"),
    "usual names": headers(
        "VESSEL,E.T.A.,Handling Time (hrs),LOA [m],draft_m,Relative Importance,Latest departure,"
        "Allowed Berths",
        "Quay,Max LOA (m),Draft,Available from,Available until",
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_file_gives_the_instance_of_the_clean_one(form):
    assert read(FORMS[form](SHIPS), FORMS[form](BERTHS)) == PORT


def test_a_title_above_a_single_column_is_no_berth():
    assert [berth.name for berth in read(berths="Berths\nBerth\nNorth\nSouth").berths] == [
        "North",
        "South",
    ]


def test_a_berth_named_like_a_unit_is_a_berth():
    instance = read("ship,eta,handling (h)\nA,0,2", "berth,type\nD,bulk\nH,box\nM,box")
    assert [berth.name for berth in instance.berths] == ["D", "H", "M"]
    assert instance.handling == ((2, 2, 2),)


def test_another_encoding_can_be_named(caplog):
    ships = "ship,eta,handling\n{},0,2".format("Ладья").encode("cp1251")
    read(ships)
    assert "--encoding" in caplog.text
    assert read(ships, encoding="cp1251").ships[0].name == "Ладья"


def test_a_number_that_nothing_decides_is_refused_until_the_mark_is_named():
    ships = "ship;eta;handling\nA;0;1.250"
    with pytest.raises(InputError, match=r"row 2.*may be 1.25 or 1250.*--decimal"):
        read(ships)
    assert read(ships, decimal=".").ships[0].handling == 1.25
    assert read(ships, decimal=",").ships[0].handling == 1250


def test_a_count_has_no_three_decimals():
    assert read("ship;eta;teu\nA;0;1.250", teu_rate=50).handling == ((25, 25),)
