"""Figures for print."""

import re
import subprocess
import sys
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text

import pbap
from pbap import InputError
from pbap.api.plotting import plot
from pbap.reporting.printed.kinds import KINDS
from pbap.reporting.printed.ranks import joined_arms
from pbap.reporting.printed.style import line_looks, print_style
from tests.analysis.made_up import noisy, study, trial

NAME = r"_$\bad{x$"


@pytest.fixture(scope="module")
def comparison():
    grid = [
        trial(NAME, noisy(110 + a + 2 * b, 6, 3), params={"a": a, "b": b})
        for a in (1, 2)
        for b in (1, 2)
    ]
    return pbap.compare(study(*grid, trial("other", noisy(120, 6, 3, seed=1))))


def drawn(comparison, kind):
    with print_style():
        return KINDS[kind].draw(comparison, 3.3)


def crowd(arms):
    levels = 110 + np.random.default_rng(0).uniform(0, 3, arms)
    spread = [noisy(level, 14, 1, n) + noisy(0, 14, 4, 99 + n) for n, level in enumerate(levels)]
    return study(*(trial(f"arm{n}", runs) for n, runs in enumerate(spread)))


@pytest.mark.parametrize("kind", KINDS)
def test_a_pdf_fits_a_column_and_embeds_its_fonts(comparison, kind, tmp_path):
    data = plot(comparison, kind, tmp_path / "figure.pdf").read_bytes()
    width = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", data)[1])
    assert width == pytest.approx(84 / 25.4 * 72)
    assert b"/FontFile2" in data
    assert b"/Type3" not in data
    texts = drawn(comparison, kind).findobj(Text)
    assert {text.get_parse_math() for text in texts if NAME in text.get_text()} == {False}


def test_png_and_svg_leave_the_users_settings_alone(comparison, tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        before = dict(matplotlib.rcParams.copy())
        assert plot(comparison, "boxes", tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")
        within = plot(comparison, "boxes", tmp_path / "a.svg").read_text()
        assert dict(matplotlib.rcParams.copy()) == before
    assert within == plot(comparison, "boxes", tmp_path / "b.svg").read_text()
    assert "<text" not in within  # letters are outlines, so no font is needed


def test_the_numbers_are_those_of_the_tables(comparison):
    for kind, table, column, scale in (
        ("convergence", comparison.curves, "mean_gap", 1),
        ("ecdf", comparison.ecdf, "reached", 100),
    ):
        line = drawn(comparison, kind).axes[0].lines[0]
        assert line.get_ydata() == pytest.approx(scale * table.loc[table["arm"] == NAME, column])
    lines = drawn(comparison, "boxes").axes[0].lines
    means = [line.get_xdata()[0] for line in lines if line.get_marker() == "D"]
    assert means == pytest.approx(comparison.arms["mean_gap"].tolist())
    cells = drawn(comparison, "heatmap").axes[0].collections[0].get_array()
    assert sorted(cells.flat) == pytest.approx(sorted(comparison.settings["service_time"][:4]))


@pytest.mark.parametrize("control", [None, "arm5"])
def test_ranks_join_exactly_the_pairs_without_a_winner(control):
    comparison = pbap.compare(crowd(12), control=control)
    means = comparison.deciding_ranks.mean().sort_values()
    assert means.to_dict() == dict(comparison.arms[["arm", "mean_rank"]].to_numpy())
    runs, apart = joined_arms(list(means.index), comparison.pairs)
    joined = {frozenset(pair) for group in runs + apart for pair in combinations(group, 2)}
    undecided = comparison.pairs[comparison.pairs["winner"].isna()]
    assert 0 < len(undecided) < len(comparison.pairs)
    assert joined == {frozenset(pair) for pair in undecided[["a", "b"]].to_numpy()}
    looks = line_looks(comparison.results.arms["arm"]).values()
    assert len({(look["linestyle"], look["marker"]) for look in looks}) == 12


@pytest.mark.parametrize(
    ("kind", "file", "options", "message"),
    [
        ("box", "a.pdf", {}, "boxes"),
        ("boxes", "a.jpg", {}, r"\.pdf, \.png, \.svg"),
        ("boxes", "a.pdf", {"against": "seconds"}, "takes no `against`"),
        ("boxes", "a.pdf", {"width": 3.5}, "70 to 300 mm"),
        ("ranks", "a.pdf", {"arms": "other"}, "two arms or more"),
        ("heatmap", "a.pdf", {"arms": "other"}, "no arm has searched two parameters"),
        ("heatmap", "a.pdf", {"x": "a", "y": "c"}, "searched parameters are: a, b"),
    ],
)
def test_what_cannot_be_drawn_is_refused(comparison, tmp_path, kind, file, options, message):
    with pytest.raises(InputError, match=message):
        plot(comparison.results, kind, tmp_path / file, **options)
    assert not (tmp_path / file).exists()


def test_letters_that_the_font_lacks_are_named(tmp_path, caplog):
    plot(study(trial("泊位", noisy(110, 1, 3))), "boxes", tmp_path / "a.pdf")
    assert "lacks 泊位" in caplog.text


@pytest.mark.slow
def test_the_commands_need_no_pyplot(tmp_path):
    arms = {"sga": {"population": [10, 20], "mutation_rate": [0.1, 0.5]}, "fcfs": {}}
    spec = {"instances": ["paper:1", "paper:2"], "seeds": 3, "evaluations": 100, "arms": arms}
    for name in ("one", "two"):
        pbap.run(spec | {"name": name}, storage=tmp_path / "pbap.db", workers=0)
    (tmp_path / "values.csv").write_text("instance,value\npaper:1,230000\nelse,1\n")
    script = f"""
import sys
from pbap.cli.main import app
shared = ["--storage", "pbap.db", "--control", "one/fcfs", "--instances", "*1"]
shared += ["--published", "Lee=values.csv", "Wu=values.csv"]
for kind in {list(KINDS)}:
    app(["plot", "one", "two", kind, "-o", kind + ".svg", *shared], standalone_mode=False)
app(["report", "one", "two", "-o", "report.html", *shared], standalone_mode=False)
app(["compare", "one", "two", "--table", "paper", *shared], standalone_mode=False)
assert "matplotlib.pyplot" not in sys.modules
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert len(list(tmp_path.glob("*.svg"))) == len(KINDS)
    assert done.stderr.count("no instance matches 'else'") == len(KINDS) + 2
    assert "230,000" in done.stdout
    assert "230,000" in (tmp_path / "report.html").read_text()
