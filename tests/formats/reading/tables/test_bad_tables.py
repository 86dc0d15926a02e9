import pytest

from pbap import InputError
from pbap.formats.reading.load import load_instance
from tests.formats.port import BERTHS, SHIPS, read, write

BAD_SHIPS = {
    "truncated": (SHIPS[:-20], "row 4: .*cut off"),
    "no arrivals": (SHIPS.replace("arrival", "when"), "row 1: .*no column 'arrival'.*--column"),
    "no handling": (SHIPS.replace("handling", "x"), "row 1: .*no column 'handling'.*'teu'"),
    "no rate": (SHIPS.replace("handling", "teu"), "row 1.*--teu-rate"),
    "one berth's times": (SHIPS.replace("handling", "ht North"), "row 1: .*'South' has none"),
    "text": (SHIPS.replace("10.5", "ten"), "row 2, column 'handling': 'ten' is not a number"),
    "infinite": (SHIPS.replace("180", "inf"), "row 3, column 'length': 'inf' is not a number"),
    "huge": (SHIPS.replace("180", "1e999"), "row 3.*too large"),
    "negative": (SHIPS.replace(",6,", ",-6,"), "row 3.*negative"),
    "empty handling": (SHIPS.replace(",6,", ",,"), "row 3: .*no handling time"),
    "empty arrival": (SHIPS.replace("2026-03-04 08:30", ""), "row 3.*empty"),
    "repeated": (
        SHIPS.replace("Björk,2026-03-04 08:30", "Aurora,2026-03-03 06:00"),
        "row 3.*'Aurora' is repeated from row 2",
    ),
    "unknown berth": (SHIPS.replace(" South", " Soth"), "row 4.*'Soth'. Did you mean 'South'"),
    "fits nowhere": (SHIPS.replace("180", "400"), "row 3: ship 'Björk' fits no berth.*400"),
    "bare decimal comma": (SHIPS.replace("9.25", "9,25"), "row 3: it has 9 cells"),
    "open quotation": (SHIPS.replace("North\n", '"North\n'), "row 2: .*quotation mark"),
    "stray quotations": (
        SHIPS.replace("North\n", '"North\n').replace("South", 'South"'),
        "row 2: .*quotation mark",
    ),
    "no such day": (SHIPS.replace("03-04", "02-30"), "row 3.*not a date"),
    "no year": (SHIPS.replace("2026-03-04", "4 March"), "row 3.*not a date"),
    "number among dates": (SHIPS.replace("2026-03-04 08:30", "26"), "row 3.*plain number"),
    "times of day": ("ship,eta,handling\nA,06:00,2", "row 2.*needs a day"),
    "both orders": ("ship,eta,ht\nA,13/03/2026,1\nB,03/14/2026,1", "row 3.*month first"),
    "short year first": (
        "ship,eta,ht\nA,26-03-04,1\nB,26-03-09,1",
        "row 2.*which part is the year",
    ),
    "unknown zone": (SHIPS.replace("08:30", "08:30 CST"), "row 3.*no known time zone"),
    "some zones": (SHIPS.replace("08:30", "08:30Z"), "row 2.*--timezone"),
    "unknown unit": (SHIPS.replace("handling", "handling (shifts)"), "row 1.*'shifts'"),
    "rank": (SHIPS.replace("weight", "Priority (1 = highest)"), "row 1.*rank"),
    "zero at a berth": ("ship,eta,North,South\nA,2026-03-03,0,2", "row 2.*empty to bar the berth"),
    "only a header": (SHIPS.partition("\n")[0], "row 1: no rows"),
    "empty": (" \n", "is empty"),
    "picture": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "no text"),
    "old Excel": (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as plain xlsx"),
    "JSON": ('{"calls": []}', "is for tables of ships only"),
    "too many": ("ship,eta,ht\n" + "A,0,1\n" * 10_001, "row 10002: .*more than 10,000"),
    "too wide": ("ship,eta,ht" + ",x" * 1000, "more than 1,000 columns"),
}
BAD_BERTHS = {
    "repeated": (BERTHS.replace("South", "North"), "row 3.*'North' is repeated from row 2"),
    "backwards": (BERTHS.replace("03-10", "03-02"), "row 3: .*closes before it opens"),
    "remark": (BERTHS + "\nChecked on Monday,,,,\n", "row 5: .*remark"),
    "the ships again": (SHIPS, "found no berths table"),
    "too many": ("berth\n" + "\n".join(map(str, range(201))), "row 202: .*more than 200"),
}


@pytest.mark.parametrize("fault", BAD_SHIPS)
def test_bad_ships_are_refused_with_their_place(fault):
    content, message = BAD_SHIPS[fault]
    with pytest.raises(InputError, match=rf"^ships\.csv.*{message}"):
        read(content, BERTHS)


@pytest.mark.parametrize("fault", BAD_BERTHS)
def test_bad_berths_are_refused_with_their_place(fault):
    content, message = BAD_BERTHS[fault]
    with pytest.raises(InputError, match=rf"^berths\.csv.*{message}"):
        read(SHIPS, content)


def test_feet_beside_a_length_without_a_unit_are_refused():
    with pytest.raises(InputError, match="not in metres"):
        read(SHIPS.replace("length", "length (ft)"), BERTHS)


def test_ships_alone_ask_for_their_berths():
    with pytest.raises(InputError, match="--berths"):
        load_instance(write("ships.csv", SHIPS))


def test_a_file_past_the_limit_is_refused():
    with open("big.csv", "wb") as file:
        file.truncate(30_000_001)
    with pytest.raises(InputError, match="limit of 30 MB"):
        load_instance("big.csv")


def test_times_of_day_alone_are_refused():
    with pytest.raises(InputError, match=r"row 2.*whole date"):
        read("ship,eta,handling\nA,23:00,2\nB,01:00,2")
