"""Ranges at their edges, and study files past their limits."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pbap
from pbap import InputError, Parameter
from pbap.study.definition import instances as sources
from pbap.study.definition import study_file
from pbap.study.definition.presets import presets
from pbap.study.definition.resolve import resolve
from pbap.study.definition.space import grid, grid_size
from tests.support import optuna_trials, study

HEAD = 'name = "a"\ninstances = ["paper:1"]\n'


def searching(sampler="grid", trials=None, **space):
    keys = {"instances": ["paper:1"], "seeds": 1, "evaluations": 30, "window": 1}
    return study(sampler=sampler, trials=trials, arms={"sga": space}, **keys)


@pytest.mark.parametrize(
    ("name", "low", "high", "step", "last"),
    [
        ("mutation_rate", 0.1, 1.0, 0.4, 0.9),
        ("population", 10, 100, 20, 90),
        ("population", 10, 12, 20, 10),
        ("mutation_rate", 0.1, 1.0, 0.1, None),
        ("mutation_rate", 0.0, 1.0, 1 / 3, None),
    ],
)
def test_a_step_that_misses_high_gets_a_warning(caplog, name, low, high, step, last):
    resolve(searching(**{name: {"low": low, "high": high, "step": step}}))
    warning = f"{name}: steps of {step} from {low} end at {last}, so high = {high} is never tried"
    assert warning in caplog.text if last else not caplog.text


def test_no_preset_misses_its_high(caplog):
    for preset in set(presets()) - {"scaling", "lns-defaults"}:  # these generate large instances
        resolve(preset)
    assert "never tried" not in caplog.text


@pytest.mark.parametrize(
    ("sampler", "low", "high", "step"),
    [
        *((sampler, 0.01, 1e7, 0.01) for sampler in ("tpe", "random", "qmc")),
        ("tpe", 0.1, 1.0, 1e-11),
        ("grid", 1e9, 1e9 + 1.1, 0.1),
    ],
)
def test_a_very_fine_step_runs_and_optuna_shows_its_values(sampler, low, high, step):
    keys = searching(sampler, 12, fitness_scale={"low": low, "high": high, "step": step})
    assert pbap.run(keys, workers=0).finished
    tried = list(pbap.export("small", "trials")["fitness_scale"])
    assert len(set(tried)) == 12
    assert all(low <= value <= high and value == float(f"{value:.11g}") for value in tried)
    assert [trial.params["fitness_scale"] for trial in optuna_trials("small/sga")] == tried


def test_a_step_that_floating_point_cannot_take_is_refused():
    with pytest.raises(InputError, match="step 1 is too fine"):
        resolve(searching(fitness_scale={"low": 1e17, "high": 1e17 + 64, "step": 1}))


@given(
    st.fixed_dictionaries(
        {}, optional=dict.fromkeys("abcd", st.sets(st.integers(0, 2), min_size=1))
    )
)
def test_a_grids_size_is_the_number_of_its_settings(choices):
    parameters = [
        Parameter("a", 0),
        Parameter("b", 0, only_if={"a": [0, 1]}),
        Parameter("c", 1, only_if={"a": [1], "b": [1, 2]}),
        Parameter("d", 0),
    ]
    space = {name: sorted(values) for name, values in choices.items()}
    assert grid_size(parameters, space) == len(list(grid(parameters, space)))


@pytest.mark.parametrize(
    ("start", "repeated", "times", "end", "message"),
    [
        ("", "a.", 20_000, "a = 1", "line 3 has a key of more than 8"),
        ("\n[", '\'a\' . "b\\"".', 20_000, "a]", "line 4 has a key of more than 8"),
        ("x = { ", "a.", 20_000, "a = 1 }", "line 3 has a key of more than 8"),
        ("", "[arms.a]\n", 100_001, "", "more than 100,000 tables"),
        ("", "a.b.c.d = 1\n", 40_000, "", "more than 100,000 tables"),
        ("x = [", "2,", 1_000_001, "]", "more than 1,000,000 values"),
    ],
)
def test_an_oversized_file_is_refused_unparsed(monkeypatch, start, repeated, times, end, message):
    monkeypatch.delattr(study_file.tomllib, "loads")
    Path("study.toml").write_text(HEAD + start + repeated * times + end)
    with pytest.raises(InputError, match=message):
        resolve("study.toml")


@pytest.mark.parametrize("name", ['"\\"{}"', "'\\{}\\'", '"""\n{}""""', "'''{}'''"])
def test_dots_in_text_and_comments_are_no_keys(name):
    dots = "a." * 20 + "a"
    text = f'name = {name.format(dots)} # {dots}\ninstances = "paper:1"\n[arms."{dots}"]\n'
    Path("study.toml").write_text(text + 'algorithm = "fcfs"')
    assert dots in resolve("study.toml").spec.name


@pytest.mark.parametrize(
    ("count", "ships", "seeds", "message"),
    [(11, 10_000, 1, "ships × berths add up"), (200, 10, 5001, "seeds is 1,000,200")],
)
def test_too_many_instances_are_refused_before_any_is_made(
    monkeypatch, count, ships, seeds, message
):
    monkeypatch.delattr(sources, "generate")
    listed = [{"generate": {"ships": ships, "berths": 200, "seed": n}} for n in range(count)]
    with pytest.raises(InputError, match=message):
        sources.find_instances(listed, Path(), seeds)
