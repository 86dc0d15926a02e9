"""`compare` and `report` on a study that really ran."""

import json
from pathlib import Path

from pytest import approx

import pbap
from pbap.api.comparison import report

STUDY = """
name = "small"
instances = ["paper:1", "paper:2"]
seeds = 8
evaluations = 1500

[arms.sga]
mutation_rate = [0.1, 0.6]

[arms.fcfs]
"""


def test_the_comparison_agrees_with_the_exported_runs(cli):
    Path("small.toml").write_text(STUDY)
    pbap.run("small.toml", workers=0)
    answer = json.loads(cli("compare", "small", "--json").stdout)
    runs = pbap.export("small")
    means = runs[runs["arm"] == "sga"].groupby("mutation_rate")["objective"].mean()
    best = answer["arms"][0]
    assert (best["arm"], best["runs"], best["mean"]) == ("sga", 16, approx(means.min()))
    assert best["params"]["mutation_rate"] == means.idxmin()
    own = runs[(runs["arm"] == "sga") & (runs["mutation_rate"] == means.idxmin())]
    optima = own["instance"].map({"paper:1": 224861.4, "paper:2": 232283.4})
    assert best["mean_gap"] == approx(100 * (own["objective"] / optima - 1).mean())
    (pair,) = answer["pairs"]
    assert (pair["winner"], pair["p_value"]) == ("sga", approx(2 / 2**8))

    page = report("small", "small.html").read_text(encoding="utf-8")
    assert "sga is better than fcfs" in page and "pbap run small.toml" in page
    assert len(page.encode()) < 10_000_000
