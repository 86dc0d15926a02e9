from itertools import product

import numpy as np

from pbap.analysis.comparison import Comparison
from tests.analysis.made_up import noisy, study, trial


def grid(level, **space):
    settings = [dict(zip(space, values, strict=True)) for values in product(*space.values())]
    return [
        trial("a", noisy(level(**params), seed=place), params=params)
        for place, params in enumerate(settings)
    ]


def test_the_parameter_that_decides_is_the_important_one():
    trials = grid(lambda rate, idle: 105 + 20 * rate, rate=[0.1, 0.4, 0.7, 1.0], idle=list("uvwx"))
    table = Comparison(study(*trials)).parameters.set_index("parameter")
    assert table.loc["rate", "importance"] > 0.8
    assert table["near_best"].map(len).to_dict() == {"rate": len("0.1"), "idle": len("u, v, w, x")}
    assert table.loc["rate", "best"] == "0.1"


def test_no_importance_is_made_out_of_noise():
    trials = grid(lambda x, y: 105, x=[1, 2, 3], y=[1, 2, 3])
    comparison = Comparison(study(*trials))
    assert comparison.settings["near_best"].all()
    assert comparison.parameters["importance"].isna().all()


def test_a_conditional_parameter_is_rated_where_it_is_active():
    settings = [{"selection": "tournament", "size": size} for size in (2, 3, 4, 5)]
    settings += [{"selection": name} for name in ("roulette", "uniform", "rank")]
    trials = [trial("a", noisy(115 - place), params=each) for place, each in enumerate(settings)]
    comparison = Comparison(study(*trials))
    table = comparison.parameters.set_index("parameter")
    assert comparison.arms["setting"].tolist() == ["selection=rank"]
    assert table["best"].fillna("inactive").to_dict() == {"selection": "rank", "size": "inactive"}
    assert table["importance"].idxmax() == "selection"


def test_pruned_repeated_and_less_feasible_settings_are_not_near_the_best():
    late = noisy(101)
    late[0, 0] *= -1
    results = study(
        trial("a", noisy(105), params={"x": 1}),
        trial("a", noisy(105), params={"x": 1}),
        trial("a", noisy(101, 2, 2), params={"x": 2}, state="PRUNED"),
        trial("a", late, params={"x": 3}),
    )
    table = Comparison(results).settings
    assert table[["setting", "near_best"]].to_numpy().tolist() == [["x=1", True], ["x=3", False]]


def test_the_pareto_front_holds_what_nothing_dominates():
    def point(arm, gap, convergence):
        runs = np.full((1, 1), 100 + gap)
        return trial(arm, runs, params={"at": f"{gap}/{convergence}"}, convergence=convergence)

    points = [("a", 1, 9), ("a", 2, 5), ("a", 2, 6), ("a", 3, 5), ("a", 4, 4), ("b", 3, 3)]
    trials = [*(point(*each) for each in points), trial("b", [[-90]], convergence=0)]
    front = Comparison(study(*trials, objectives=("gap", "convergence"))).pareto
    assert front[["setting", "overall"]].to_numpy().tolist() == [
        ["at=1/9", True],
        ["at=2/5", True],
        ["at=4/4", False],
        ["at=3/3", True],
    ]
    assert Comparison(study(*trials)).pareto.empty
