"""Best-known and published values, and the table that shows them."""

import subprocess
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import pbap
from pbap import InputError
from pbap.analysis.published_file import read_values
from tests.analysis.made_up import noisy, trial
from tests.analysis.test_selection import has_note, named


def on(*names):
    """Two arms on instances of these names."""
    rows = range(len(names))
    a = trial("a", [[110 + row, 114 + row] for row in rows])
    results = named("x", a, trial("b", [[108 + row, 120 + row] for row in rows]))
    new = dict(zip(results.instances, names, strict=True))
    return replace(
        results,
        instances={new[name]: one for name, one in results.instances.items()},
        finals=results.finals.replace({"instance": new}),
        references=results.references.replace({"instance": new}),
    )


@pytest.mark.parametrize(
    "data",
    [
        b"instance,value\nf1,1200.5\nf2,7\nf3,\n",
        "\ufeffTable 4\r\n\r\nInstance;Value;By\r\nf1;1.200,5;x\r\nf2;7*;y\r\nf3;-;z\r\n".encode(),
        "Value\tInstance name\n1200.5\tf1\n7\tf2\nn/a\tf3\n".encode("utf-16"),
        b'name, Best known\n# from table 4\nf1, "1,200.5"\nf2, 7\nf2, 7\n',
    ],
)
def test_a_file_is_read_as_people_save_it(tmp_path, data):
    (path := tmp_path / "values.csv").write_bytes(data)
    assert read_values(path) == {"f1": 1200.5, "f2": 7}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f1,5\n", "header with the columns"),
        ("instance,value\n", "no values follow"),
        ("instance,value\nf1,1,200\n", "row 2: it has more cells"),
        ("instance,value\nf1,5\nf1,6\n", "row 3.*listed twice"),
        ("instance,value\nf1,soon\n", "row 2.*not a number"),
        ("instance,value\n,5\n", "row 2.*empty"),
        ("instance;value\nf1;1.200\n", "may be 1.2 or 1200. Write it"),
        ("instance,best,cost\nf1,1,2\n", "could each be the value"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, message):
    (path := tmp_path / "values.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_values(path)


def test_names_match_with_and_without_folder_or_extension():
    results = on("a/f1.txt", "b/f1.txt", "f2.txt", "g_1.5", "g_1.25", "007.dat")
    values = {"a/f1": 101, r"C:\sets\B\F1.TXT": 102, "set/f2": 103, "g_1.5.txt": 104, "7": 105}
    comparison = pbap.compare(results, best_known=values | {"g_1": 1, "c/f1.txt": 2})
    assert comparison.paper["best_known"].fillna(0).tolist() == [101, 102, 103, 104, 0, 105]
    assert has_note(comparison, "no instance matches 'g_1' and 'c/f1.txt'")
    assert has_note(comparison, "no best-known value for g_1.25")
    with pytest.raises(InputError, match=r"'f1' could be any of a/f1\.txt and b/f1\.txt"):
        pbap.compare(results, instances="a/*", best_known={"f1": 1})
    with pytest.raises(InputError, match="could each be the instance f2"):
        pbap.compare(results, best_known={"old/f2.txt": 1, "new/f2.txt": 2})


def test_rpd_is_the_means_percentage_above_the_best_known():
    comparison = pbap.compare(on("p", "q"), best_known={"p": 80, "q": 110})
    assert comparison.instances["rpd"].tolist() == pytest.approx([40, 42.5, 300 / 110, 500 / 110])
    assert has_note(comparison, "below pbap's lower bound or optimum on p")
    assert has_note(comparison, "A run of b beats the best-known value on 1 instance: q")


def test_published_values_enter_no_test():
    results = named("x", trial("a", noisy(110)), trial("b", noisy(112, seed=1)))
    values = dict.fromkeys(results.instances, 101)
    shown = pbap.compare(results, published={"Lee": values}).to_dict()
    assert len(shown["published"]) == 10
    assert shown | {"published": []} == pbap.compare(results).to_dict()


def test_the_paper_table_marks_the_best_values():
    comparison = pbap.compare(on("p", "q"), published={"Lee": {"p": 107}})
    lines = pbap.format_table(comparison, "paper", format="latex").splitlines()
    assert lines[2].endswith(r"& \multicolumn{4}{c}{a} & \multicolumn{4}{c}{b} \\")
    assert lines[3] == r"\cmidrule(lr){3-6} \cmidrule(lr){7-10}"
    assert lines[6].startswith(
        r"p & \textbf{107} & 110 & \textbf{112.0} & 2.8 & 2.00 & 108 & 114.0"
    )
    markdown = pbap.format_table(comparison, "paper", format="markdown").splitlines()
    assert markdown[3] == "| q | -- | 111 | **113.0** | 2.8 | 2.00 | **109** | 115.0 | 8.5 | 2.00 |"
    assert markdown[4].startswith("| Mean | -- | 110.5 | **112.5** |")


def test_a_mean_with_an_infeasible_run_is_not_marked():
    comparison = pbap.compare(named("x", trial("a", [[110, 112]]), trial("b", [[111, -50]])))
    row = pbap.format_table(comparison, "paper", format="markdown").splitlines()[2]
    assert row == "| i0 | **110** | **111.0** | 1.4 | 100 | 2.00 | 111 | 80.5 | 43.1 | 50 | 2.00 |"


@pytest.mark.parametrize(
    ("extension", "read"), [("csv", pd.read_csv), ("xlsx", pd.read_excel), ("json", pd.read_json)]
)
def test_the_paper_table_is_saved_in_full(tmp_path, extension, read):
    comparison = pbap.compare(on("p", "q"), best_known={"p": 100}, published={"Lee": {"q": 107}})
    pbap.save_table(comparison, "paper", path := tmp_path / f"table.{extension}")
    table = read(path)
    assert list(table)[:5] == ["instance", "best_known", "Lee", "a_best", "a_mean"]
    assert table["b_std"].tolist() == pytest.approx([72**0.5] * 2)


@pytest.mark.slow
def test_latex_compiles_the_paper_table(tmp_path):
    names = ["[a]_b&c%d#", r"*\input{x}$^~", "é<>|"]
    published = {"Lee & Wu_2 {%}": dict.fromkeys(names[:2], 120)}
    comparison = pbap.compare(on(*names), best_known={names[0]: 200}, published=published)
    pbap.save_table(comparison, "paper", tmp_path / "table.tex")
    Path(tmp_path, "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert Path(tmp_path, "paper.pdf").read_bytes().startswith(b"%PDF")
