import json
from pathlib import Path

import pandas as pd
import pytest
from openpyxl import load_workbook

from pbap import InputError
from pbap.formats.writing.output import (
    check_writable,
    render_table,
    write_file,
    write_table,
    write_text,
)

FRAME = pd.DataFrame({"=name": ["=1+1", "@a_b&c%|<i>", None], "n": [-1.5, 2, None]})


def test_in_csv_text_is_no_formula_and_numbers_stay_numbers(capsys):
    write_table(FRAME.assign(mixed=[-1, "-x", True]), None)
    assert (
        capsys.readouterr().out == "'=name,n,mixed\n'=1+1,-1.5,-1\n'@a_b&c%|<i>,2.0,'-x\n,,True\n"
    )


def test_in_a_workbook_text_is_no_formula_and_numbers_stay_numbers():
    write_table(FRAME, Path("t.xlsx"))
    rows = load_workbook("t.xlsx").active["A1:B2"]
    cells = [(cell.value, cell.data_type) for row in rows for cell in row]
    assert cells == [("=name", "s"), ("n", "s"), ("=1+1", "s"), (-1.5, "n")]


def test_markdown_and_latex_escape_what_they_would_act_on():
    assert "| @a_b&amp;c%\\|&lt;i&gt; | 2 |" in render_table(FRAME, "markdown")
    latex = render_table(FRAME, "latex")
    assert r"@a\_b\&c\%\textbar{}\textless{}i\textgreater{} & 2 \\" in latex
    assert latex.startswith("\\begin{tabular}{lr}\n\\toprule\n")


def test_json_has_null_for_what_is_missing():
    write_table(FRAME, Path("t.JSON"))
    rows = json.loads(Path("t.JSON").read_text())
    assert (rows[0], rows[2]) == ({"=name": "=1+1", "n": -1.5}, {"=name": None, "n": None})


def test_a_table_too_long_for_a_sheet_is_refused():
    with pytest.raises(InputError, match=r"1,048,575 rows.*\.csv"):
        write_table(pd.DataFrame({"n": range(1_048_576)}), Path("t.xlsx"))


@pytest.mark.parametrize(
    ("path", "message"),
    [("t.pdf", "End the name with"), ("no/t.csv", "not exist"), (".", "folder")],
)
def test_a_path_that_cannot_be_written_is_refused(path, message):
    with pytest.raises(InputError, match=message):
        check_writable(Path(path), [".csv"])


def test_a_failed_write_leaves_the_old_file_and_no_draft():
    def half(target):
        target.write_text("half")
        raise OSError(28, "No space left on device")

    write_text(Path("t.txt"), "old")
    with pytest.raises(InputError, match="No space left"):
        write_file(Path("t.txt"), half)
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("t.txt", "old")]


def test_a_link_is_followed_and_the_mode_is_kept():
    Path("real.txt").touch(0o600)
    Path("link.txt").symlink_to("real.txt")
    write_text(Path("link.txt"), "new")
    assert (Path("real.txt").read_text(), Path("real.txt").stat().st_mode & 0o777) == ("new", 0o600)
