"""Whatever happens to a valid file, the readers give a result or an InputError that names it."""

import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pbap import InputError
from pbap.api.plans import check
from pbap.formats.reading.load import load_instance
from tests.formats.port import BERTHS, PORT, SHIPS, workbook, write

PLAN = (
    "ship,berth,start,end\nAurora,North,03/03/2026 06:00,\nBjörk,South,14/03/2026 08:30,46096.5\n"
)
FILES = {
    "ships.csv": SHIPS,
    "berths.csv": BERTHS,
    "plain.csv": "ship;arrival (min);teu;ht North;weight\nA;1,5;1.200;3;2\nB;2;40;1:30;\n",
    "plan.csv": PLAN,
    "a.txt": "2\n2\n1 2\n0 2\n4 5\n99999 3\n100 90\n50 60 1 2\n",
    "b.txt": "2 2\n4 0\n5 3\n0 100\n2 90\n1 2\n50 60\n",
}
PIECES = [b"", *(bytes([byte]) for byte in b',;"\n\t -+:./09eZ(\x00\xff'), b"nan", b"9" * 12]
PIECES += [b"1e400", b"9999-12-31 24:00", b"0001-01-01", "²".encode(), b"+14:00", b"North"]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 1000), st.sampled_from([0, 1, 1, 2, 5, 16, 999]), st.sampled_from(PIECES)
    ),
    min_size=1,
    max_size=3,
)


def mutated(data, edits):
    for place, length, piece in edits:
        start = place * len(data) // 1000
        data = data[:start] + piece + data[start + length :]
    return data


def assert_read_or_refused(read, names):
    try:
        result = read()
    except InputError as error:
        assert str(error).startswith(names)
    else:
        assert result


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=200)
@given(edits=EDITS)
def test_a_mutated_text_is_read_or_refused(name, edits):
    write("ships.csv", SHIPS)
    write("berths.csv", "berth,rate\nNorth,30\nSouth,20" if name == "plain.csv" else BERTHS)
    write(name, mutated(FILES[name].encode(), edits))

    def read():
        if name == "plan.csv":
            return check(PORT, name).to_dict()
        if name.endswith(".txt"):
            return load_instance(name).digest
        return load_instance(name.replace("berths", "ships"), berths="berths.csv").digest

    assert_read_or_refused(read, tuple(FILES))


@pytest.fixture(scope="module")
def parts():
    packed = io.BytesIO()
    workbook(ships=SHIPS, berths=BERTHS).save(packed)
    with zipfile.ZipFile(packed) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "docProps" not in name}


@given(edits=EDITS, part=st.sampled_from(["sheet1", "sheet2", "Strings", "styles", "workbook"]))
def test_a_mutated_workbook_is_read_or_refused(parts, edits, part):
    with zipfile.ZipFile("port.xlsx", "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, mutated(data, edits) if part in name else data)
    assert_read_or_refused(lambda: load_instance("port.xlsx").digest, "port.xlsx")
