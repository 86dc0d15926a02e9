import json
import math
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest

import pbap
from pbap import Berth, InputError, Instance, Ship

CALLS = ((0, 6, 1), (2, 4, 3), (4, 8, 1), (6, 2, 2))  # arrival, handling and weight
PORT = Instance(
    "port",
    tuple(Ship(name, *call) for name, call in zip("ABCD", CALLS, strict=True)),
    (Berth("North"),),
)


def by_brute_force(extra_berths, traffic, handling, priority):
    """Works from the numbers alone, so it shares no code with the variants."""
    calls = [(a / traffic, h * handling, w**priority) for a, h, w in CALLS]
    best = math.inf
    for order, berths in product(permutations(calls), product(range(1 + extra_berths), repeat=4)):
        free, total = {}, 0
        for (arrival, hours, weight), berth in zip(order, berths, strict=True):
            free[berth] = max(free.get(berth, 0), arrival) + hours
            total += weight * (free[berth] - arrival)
        best = min(best, total)
    return best


def test_the_variants_have_the_optima_of_brute_force():
    vary = {"extra_berths": [0, 1, 2], "traffic": [1, 2], "handling": [1, 1.5], "priority": [1, 2]}
    found = pbap.whatif(PORT, vary, algorithm="exact", seconds=120)
    assert found.variants["optimal"].all()
    assert found.variants["objective"].tolist() == pytest.approx(
        [by_brute_force(*levels) for levels in product(*vary.values())]
    )
    assert found.baseline["objective"] == by_brute_force(0, 1, 1, 1)
    same_weights = found.variants["priority"] == 1
    assert found.variants["proven"].tolist() == same_weights.tolist()
    assert found.variants["change"].notna().tolist() == same_weights.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_with_exact_a_further_berth_never_costs_more(seed):
    port = pbap.generate(ships=7, berths=2, congestion=2, seed=seed)
    rows = pbap.whatif(
        port, {"extra_berths": range(-1, 3)}, algorithm="exact", seconds=120
    ).variants
    assert rows["optimal"].all()
    assert rows["objective"].is_monotonic_decreasing
    assert rows["objective"].iloc[0] > rows["objective"].iloc[-1]


def test_priority_ships_are_those_before_the_variant():
    row = pbap.whatif(PORT, {"priority": np.array([0])}, algorithm="fcfs").variants.iloc[0]
    assert (row["priority_wait"], row["other_wait"]) == ((4 + 12) / 2, (0 + 6) / 2)


def test_a_change_within_the_bounds_is_not_called_proven():
    port = pbap.generate(ships=30, berths=3, congestion=1.5)
    found = pbap.whatif(port, {"handling": [0.2, 0.99]}, algorithm="random", evaluations=20)
    assert found.variants["proven"].tolist() == [True, False]
    assert "may come from the search" in found.notes[0]
    assert "With 3 seeds" in found.notes[1] and "differs by up to" in found.notes[1]


def test_an_infeasible_variant_shows_no_change(tiny):
    found = pbap.whatif(tiny, {"handling": [1, 5]}, algorithm="fcfs")
    rows = found.to_dict()["variants"]
    assert [(row["feasible"], row["change"]) for row in rows] == [(True, 0), (False, None)]
    assert "For 1 variant, no plan was found" in found.notes[0]


def test_a_bad_variant_is_refused_before_any_search(tiny, monkeypatch):
    monkeypatch.delattr("pbap.api.plans.solve")
    with pytest.raises(InputError, match="it would have 0 berths"):
        pbap.whatif(tiny, {"extra_berths": [1, -2]})
    with pytest.raises(InputError, match="say what to vary"):
        pbap.whatif(tiny, {})


def test_the_chart_has_a_line_for_each_value_of_the_other_key():
    found = pbap.whatif(PORT, {"traffic": [1, 2], "extra_berths": [2, 0, 1]}, algorithm="fcfs")
    lines = found.chart().data
    assert [line.name for line in lines] == ["traffic=1", "traffic=2"]
    rows = found.variants.query("traffic == 2").sort_values("extra_berths")
    assert (list(lines[1].x), list(lines[1].y)) == ([0, 1, 2], rows["objective"].tolist())


def test_the_command_reads_as_solve_does(cli):
    Path("calls.csv").write_text("ship,arrival,handling,pier\nA,0,6,E\nB,2,4,E\nC,3,9,W\n")
    words = "whatif calls.csv --berths 1 --where pier=E --algorithm fcfs --vary extra_berths=0,1"
    printed = json.loads(cli(*words.split(), "--json", "--chart", "chart.html").stdout)
    assert [(row["extra_berths"], row["objective"]) for row in printed["variants"]] == [
        (0, 14),
        (1, 10),
    ]
    assert (printed["baseline"]["max_wait"], printed["baseline"]["overdue"]) == (4, None)
    assert "extra_berths=1" in Path("chart.html").read_text()
