import csv
import io
import json

import openpyxl
import pytest

from pbap import InputError
from pbap.analysis.comparison import TABLES
from pbap.api.comparison import compare, format_table, save_table
from pbap.cli import compare as commands
from tests.analysis.made_up import noisy, study, trial


def two_arms(a="a", b="b"):
    first = trial(a, [[104.5] * 10] * 2, params={"runs": 0.25})
    return study(first, trial(b, [[109, 111] * 5] * 2))


def test_latex_is_booktabs_with_rounded_numbers_to_the_right():
    lines = format_table(compare(two_arms("my_arm&5%")), "pairs", format="latex").splitlines()
    assert lines[:2] == [r"\begin{tabular}{llrrrrl}", r"\toprule"]
    assert lines[4] == r"my\_arm\&5\% & b & 5.00 & 1.00 & 2/0/0 & 0.002 & my\_arm\&5\% \\"


def test_markdown_keeps_a_name_in_its_cell():
    lines = format_table(compare(two_arms("a|<b>")), "pairs", format="markdown").splitlines()
    assert lines[1] == "| --- | --- | ---: | ---: | ---: | ---: | --- |"
    assert lines[2].startswith(r"| a\|&lt;b&gt; | b | 5.00 |")


def test_csv_has_full_precision_a_column_per_parameter_and_no_formula():
    comparison = compare(two_arms("=1+1"))
    row = next(csv.DictReader(io.StringIO(format_table(comparison))))
    assert (row["arm"], row["runs"], row["runs_parameter"]) == ("'=1+1", "20", "0.25")
    assert str(2 / 1024) in format_table(comparison, "pairs")


def test_a_workbook_holds_names_as_text_and_numbers_as_numbers(tmp_path):
    save_table(compare(two_arms("=1+1")), "arms", tmp_path / "arms.xlsx")
    name, _, _, mean, *_ = openpyxl.load_workbook(tmp_path / "arms.xlsx").active[2]
    assert (name.value, name.data_type, mean.value) == ("=1+1", "s", 104.5)


AWKWARD = {
    "no runs": lambda: study(arms={"a": {}}, finished=False),
    "only failures": lambda: study(trial("a", [[101]], state="FAIL"), runs_failed=1),
    "one run": lambda: study(trial("a", [[101]])),
    "identical": lambda: study(*(trial(arm, noisy(105, 2, 2)) for arm in "abc")),
    "all infeasible": lambda: study(*(trial(arm, -noisy(105, 2, 2)) for arm in "abc")),
    "optimum of 0": lambda: study(trial("a", [[0, 0]]), trial("b", [[0, 5]]), reference=0),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_studies_print_without_nan(case, capsys):
    results = AWKWARD[case]()
    comparison = compare(results)
    assert json.loads(json.dumps(comparison.to_dict(), allow_nan=False))["verdict"]
    commands.compare(results)
    text = capsys.readouterr().out
    text += "".join(format_table(comparison, name, format="markdown") for name in TABLES)
    assert not {"nan", "inf", "None", "<NA>"} & set(text.replace("%", " ").split())


def test_the_terminal_gets_80_columns_that_begin_or_end_with_the_verdict(capsys):
    settings = [{"crossover_rate": 0.7, "mutation_rate": rate} for rate in (0.1, 0.4)]
    trials = [
        trial(arm, 2000 * noisy(level + place), params=params)
        for arm, level in (("a-rather-long-name-for-an-arm", 110), ("b", 120), ("c", 130))
        for place, params in enumerate(settings)
    ]
    results = study(*trials, reference=200_000, objectives=("gap", "convergence"))
    for show, has in ((commands.compare, str.startswith), (commands.print_summary, str.endswith)):
        show(results)
        text = capsys.readouterr().out
        assert max(map(len, text.splitlines())) <= 80 and "…" not in text
        assert "220,162" in text
        assert has(" ".join(text.split()), compare(results).verdict)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "word"}, "Use csv, markdown or latex"),
        ({"as_json": True, "table": "arms"}, "Leave out"),
        ({"output": "arms.pdf"}, "cannot write this kind"),
        ({"output": "arms.csv", "format": "latex"}, "does not match"),
    ],
)
def test_bad_options_are_refused(options, message, tmp_path):
    if "output" in options:
        options = options | {"output": tmp_path / options["output"]}
    with pytest.raises(InputError, match=message):
        commands.compare(two_arms(), **options)
