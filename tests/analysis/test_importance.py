from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pbap.analysis.comparison import Comparison
from pbap.analysis.importance import fit_effects
from tests.analysis.made_up import noisy, study, trial


def importance(trials):
    table = Comparison(study(*trials)).parameters
    return dict(zip(table["parameter"], table["importance"], strict=True))


@pytest.mark.parametrize("sizes", [(2, 2), (3, 4, 2), (25, 2)])
def test_a_full_grid_gets_the_shares_of_its_main_effects(sizes):
    names = list("xyz")[: len(sizes)]
    grid = pd.DataFrame(product(*map(range, sizes)), columns=names)
    grid["y"] = grid["y"].map("word{}".format)
    settings = grid.to_dict("records")
    grid["value"] = np.random.default_rng(1).uniform(110, 190, len(grid))
    trials = [
        trial("a", noisy(value, 2, 4), params=params)
        for params, value in zip(settings, grid["value"], strict=True)
    ]
    effects = {name: grid.groupby(name)["value"].mean().var(ddof=0) for name in names}
    total = sum(effects.values())
    assert importance(trials) == approx({name: effect / total for name, effect in effects.items()})
    interaction = Comparison(study(*trials)).parameters["interaction"]
    assert interaction.tolist() == approx([1 - total / grid["value"].var(ddof=0)] * len(sizes))


def test_sampled_settings_get_the_shares_of_the_function_behind_them():
    points = np.random.default_rng(0).uniform(-1, 1, (300, 3))
    settings = [dict(zip("xyz", point, strict=True)) for point in points.tolist()]
    effects = {"x": 3 * points[:, 0] ** 2, "y": points[:, 1]}  # x has no linear trend at all
    share = effects["x"].var() / (effects["x"].var() + effects["y"].var())
    shares = fit_effects(settings, effects["x"] + effects["y"], "zyx").shares
    assert shares == approx({"x": share, "y": 1 - share, "z": 0}, abs=0.02)
    assert list(shares) == ["x", "y", "z"]


@pytest.mark.parametrize(
    ("points", "values"),
    [
        ([(0, 0), (1, 1), (2, 2), (3, 3), (4, 4)], [1, 2, 3, 4, 5]),  # only changed together
        ([(0, 0), (0, 1), (1, 0), (1, 1)], [1, 2, 2, 1]),  # only an interaction
        ([(0, 0), (0, 1), (1, 0)], [1, 2, 4]),  # any three values fit
        ([(0, 0), (0, 1), (1, 0), (1, 1)], [3, 3, 3, 3]),
    ],
)
def test_settings_that_cannot_tell_give_no_shares(points, values):
    assert fit_effects([{"x": x, "y": y} for x, y in points], values, "xy").shares == {}


def test_a_setting_dropped_after_an_easy_instance_does_not_count_as_a_good_one():
    def trials(racing):
        for x, y in product(range(3), range(3)):
            runs = np.array([[110.0], [510.0]]) + np.arange(4) + 10 * x + y
            dropped = racing and x == 2
            state = "PRUNED" if dropped else "COMPLETE"
            yield trial("a", runs[:1] if dropped else runs, params={"x": x, "y": y}, state=state)

    expected = approx({"x": 100 / 101, "y": 1 / 101})
    assert importance(trials(racing=False)) == expected
    assert importance(trials(racing=True)) == expected


@pytest.mark.parametrize(("settings", "rated"), [(12, False), (30, True)])
def test_a_few_sampled_settings_give_no_importance(settings, rated):
    points = np.random.default_rng(0).uniform(0, 1, (settings, 3)).tolist()
    trials = [
        trial("a", noisy(110 + 50 * x, 2, 4), params={"x": x, "y": y, "z": z}) for x, y, z in points
    ]
    assert np.isfinite(importance(trials)["x"]) == rated


def test_settings_that_racing_dropped_by_chance_give_no_importance():
    trials = [
        trial(
            "a",
            noisy(110, 1 if x else 2, 4, seed=3 * x + y),
            params={"x": x, "y": y},
            state="PRUNED" if x else "COMPLETE",
        )
        for x, y in product(range(3), range(3))
    ]
    assert np.isnan(list(importance(trials).values())).all()
