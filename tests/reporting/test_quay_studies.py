"""Comparisons, reports and figures of studies on quays, alone and beside plain berths."""

from dataclasses import replace

import pytest

import pbap
from pbap import Berth, Berthing, Closure, Instance, Ship
from pbap.api.plotting import plot
from pbap.reporting.printed.kinds import KINDS
from pbap.reporting.printed.style import print_style
from pbap.reporting.tables import show_table
from tests.analysis.made_up import noisy, study, trial

COSTLY = Instance(
    "costly",
    (
        Ship("Alder", 0, 10, length=200, due=8, delay_cost=3),
        Ship("Birch", 1, 6, length=150, due=9, delay_cost=5),
        Ship("Cedar", 0, 5, length=100, locked=Berthing("Main", start=0, position=300)),
    ),
    (Berth("Main", length=400, continuous=True),),
    closures=(Closure("Main", 6, 8, position=360, length=40),),
)


def test_costs_are_called_cost():
    results = study(trial("a", noisy(110)), trial("b", noisy(115, seed=1)))
    comparison = pbap.compare(replace(results, instances=dict.fromkeys(results.instances, COSTLY)))
    assert "% less cost;" in comparison.verdict
    assert show_table(comparison, "arms").title == "Final cost, ranked by mean gap"
    assert "Cost" in show_table(comparison, "settings").headers
    assert "service_time" in comparison.settings


@pytest.mark.slow
def test_a_study_may_mix_the_models(tmp_path):
    instances = [COSTLY, pbap.generate(ships=8, quay=800, cranes=6), "paper:1"]
    spec = {"name": "mixed", "instances": instances, "seeds": 3, "evaluations": 100}
    pbap.run(spec | {"arms": {"fcfs": {}, "random": {}}}, storage=tmp_path / "a.db", workers=0)
    results = pbap.load_results("mixed", storage=tmp_path / "a.db")
    comparison = pbap.compare(results)
    assert comparison.runs["gap"].min() >= 0
    assert any("costs and others service times" in note for note in comparison.notes)
    assert "Final cost or service time" in pbap.report(results, tmp_path / "a.html").read_text()
    for kind in KINDS.keys() - {"heatmap"}:
        assert plot(comparison, kind, tmp_path / f"{kind}.svg").stat().st_size

    quay = pbap.compare(results, instances="costly")
    with print_style():
        figure = KINDS["plan"].draw(quay, 3.3)
    assert f"cost {quay.instances['best'].min():.2f}" in " ".join(figure.get_suptitle().split())
    assert {text.get_text().split()[0].rstrip(",") for text in figure.axes[0].texts} == {
        "Alder",
        "Birch",
        "Cedar",
    }
    assert {text.get_text() for text in figure.legends[0].texts} >= {
        "Closure",
        "At berth",
        "Locked",
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "params"), [({"berths": 3}, {"chromosome": "order"}), ({"quay": 800, "cranes": 6}, {})]
)
def test_memetics_last_generation_on_an_order_is_that_of_its_trace(tmp_path, size, params):
    instance = pbap.generate(ships=20, **size)
    spec = {"name": "m", "instances": [instance], "seeds": 1, "evaluations": 5000}
    pbap.run(spec | {"arms": {"memetic": params}}, storage=tmp_path / "a.db", workers=0)
    (last,) = pbap.compare("m", storage=tmp_path / "a.db").convergence["last_generation"]
    solved = pbap.solve(instance, algorithm="memetic", params=params, evaluations=5000, trace=True)
    assert last == solved.trace["generation"][solved.trace["best"].idxmin()] > 3
