import csv

import pytest

from pbap import Berth, InputError, Ship
from pbap.formats.reading.load import load_instance
from pbap.formats.reading.options import ReadOptions
from tests.formats.port import write

LAYOUT_A = "3\n2\n1 2 3\n0 2\n4 5\n99999 3\n6 99999\n100 90\n50 60 70\n"
LAYOUT_B = "3 2\n4 0 6\n5 3 0\n0 100\n2 90\n1 2 3\n50 60 70\n"


def load(text, **options):
    return load_instance(write("case.txt", text), options=ReadOptions(**options))


def weights(text, **options):
    return [ship.weight for ship in load(text, **options).ships]


@pytest.mark.parametrize("layout", [LAYOUT_A, LAYOUT_B])
@pytest.mark.parametrize("ends", ["\n", " \r\n\r\n"])
@pytest.mark.parametrize("gaps", [" ", "\t  "])
def test_both_layouts_give_the_same_instance(layout, ends, gaps):
    instance = load(layout.replace(" ", gaps).replace("\n", ends))
    assert instance.berths == (Berth("1", 0, 100), Berth("2", 2, 90))
    assert instance.ships == (
        Ship("1", 1, (4, 5), deadline=50),
        Ship("2", 2, (None, 3), deadline=60),
        Ship("3", 3, (6, None), deadline=70),
    )


@pytest.mark.parametrize("ending", ["70 2 1 3", "70\n2 1 3"])
def test_weights_follow_the_deadlines(ending):
    assert weights(LAYOUT_A.replace("70", ending)) == [2, 1, 3]
    assert weights(LAYOUT_A.replace("70", ending), weights="equal") == [1, 1, 1]


@pytest.mark.parametrize("count", [1, 3, 5])
def test_surplus_values_are_no_weights_even_if_there_are_as_many_as_ships(count):
    text = LAYOUT_A.replace("100 90", "100 90 90").replace("70", "70" + " 70" * count)
    assert load(text) == load(LAYOUT_A)


def test_numbers_that_could_be_either_need_the_option():
    text = LAYOUT_A.replace("70", "70 500 600 700")
    with pytest.raises(InputError, match="--weights column or --weights equal"):
        load(text)
    assert weights(text, weights="column") == [500, 600, 700]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LAYOUT_A[:-9], "line 8: the file ends here, before the deadlines"),
        (LAYOUT_A[:-4], "line 9: expected the deadlines"),
        (LAYOUT_A.replace("70", "70 2 1"), "line 9: .*one weight for each ship"),
        (LAYOUT_A.replace("4 5", "4 5 6"), "line 5: expected the handling times of ship 1"),
        (LAYOUT_A.replace("4 5", "4 nan"), "line 5: 'nan'"),
        (LAYOUT_A.replace("1 2 3", "1 -2 3"), "line 3: '-2'"),
        (LAYOUT_A.replace("99999 3", "99999 99999"), "line 6: ship 2 fits no berth"),
        (LAYOUT_A + "1 2\n", "line 10: the instance ends before this line"),
        (LAYOUT_B.replace("5 3", "5 0"), "line 3: ship 2 fits no berth"),
        (LAYOUT_B.replace("2 90", "91 90"), "line 5: berth 2 closes before it opens"),
        ("10001\n2\n", "line 1: it has 10,001 ships"),
        ("3 201\n", "line 1: it has 201 berths"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=rf"^case\.txt, {message}"):
        load(text)


def test_every_public_sample_loads_with_the_size_in_its_name(samples):
    for row in csv.DictReader((samples / "benchmarks/reference.csv").read_text().splitlines()):
        instance = load_instance(samples / "benchmarks" / row["set"] / row["file"])
        size = f"f{len(instance.ships)}x{len(instance.berths)}"
        assert size == ("f60x13" if row["set"] == "cordeau_i3" else row["file"].split("-")[0])
        assert row["set"] == "kramer" or {ship.weight for ship in instance.ships} == {1}
