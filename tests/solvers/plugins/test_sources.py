from pathlib import Path

import pytest

from pbap import InputError
from pbap.solvers.plugins.copies import Copies
from pbap.solvers.plugins.program import FunctionInFile


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())


def test_the_local_modules_that_a_file_imports_travel_with_it():
    used = {
        "mine.py": "import numpy, pbap\nfrom moves import swap\ndef solve():\n    import loose.a\n",
        "moves/__init__.py": "",
        "moves/swap.py": "from . import pick\nfrom .cost import total\nimport mine\n",
        "moves/pick.py": "",
        "moves/cost.py": "",
        "loose/a.py": "",
    }
    write(used | {"unused.py": "", "moves/unused.py": "", "pbap/__init__.py": ""})
    assert FunctionInFile.read(Path("mine.py"), "solve").files == used


def test_the_revision_follows_the_text_of_every_file_and_not_its_line_ends():
    def digest(files):
        write(files)
        return FunctionInFile.read(Path("mine.py"), "solve").digest

    first = digest({"mine.py": "import rule\n", "rule.py": "K = 1\n"})
    assert digest({"mine.py": b"\xef\xbb\xbfimport rule\r\n"}) == first
    assert digest({"rule.py": "K = 2\n"}) != first


def test_a_file_is_laid_out_in_the_encoding_that_it_declares():
    text = "# coding: latin-1\nPORT = 'Málaga'\n".encode("latin-1")
    write({"mine.py": text})
    (layout,) = Copies([FunctionInFile.read(Path("mine.py"), "solve")]).layouts()
    assert (layout.root / "mine.py").read_bytes() == text


@pytest.mark.parametrize(
    ("text", "message"),
    [("x = 1\ndef (", "mine.py, line 2"), (b"\xff\xfe\x00", "UTF-8"), ("#" * 10**7 + "#", "10 MB")],
    ids=["syntax", "binary", "huge"],
)
def test_a_file_that_is_no_usable_source_is_refused(text, message):
    write({"mine.py": text})
    with pytest.raises(InputError, match=message):
        FunctionInFile.read(Path("mine.py"), "solve")
