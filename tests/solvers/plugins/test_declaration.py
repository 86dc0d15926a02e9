import pytest

import pbap
from pbap import InputError, Parameter
from pbap.solvers.plugins.declaration import declared_parameters


def test_arguments_with_plain_defaults_are_parameters_too():
    @pbap.tunable(Parameter("rate", 0.5, low=0, high=1))
    def solve(problem, seed, budget, rate=0.9, tries=3, greedy=True, log=None):
        pass

    assert declared_parameters(solve) == (
        Parameter("rate", 0.5, low=0, high=1),
        Parameter("tries", 3),
        Parameter("greedy", True),
    )


MODE = Parameter("mode", "a", choices=["a", "b"])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ([Parameter("gap", 1)], "'gap': study files or exported tables already use"),
        ([Parameter("my rate", 1)], "not a Python name"),
        ([MODE, MODE], "declared twice"),
        ([Parameter("x", None)], "default must be"),
        ([Parameter("x", float("nan"))], "default must be"),
        ([Parameter("x", 5, low=0, high=1)], "x cannot be 5"),
        ([Parameter("x", 1, low=2, high=0)], "low 2 is above high 0"),
        ([Parameter("x", 1, low="0")], "is not a number"),
        ([Parameter("x", "a", choices="ab")], "Give a list"),
        ([Parameter("x", "c", choices=["a", "b"])], "x cannot be 'c'"),
        ([Parameter("x", 1, only_if={"mode": ["a"]}), MODE], "before this one"),
        ([MODE, Parameter("x", 1, only_if={"mode": "a"})], "Give a list"),
        ([MODE, Parameter("x", 1, only_if={"mode": ["z"]})], "mode cannot be 'z'"),
        ([MODE, Parameter("x", 1, only_if="mode")], "only_if must look like"),
        ([[MODE]], "was given a list"),
    ],
)
def test_a_bad_declaration_is_explained(parameters, message):
    with pytest.raises(InputError, match=message):
        declared_parameters(pbap.tunable(*parameters)(lambda problem, seed, budget, **_: None))


@pytest.mark.parametrize(
    "function",
    [lambda problem, seed: 0, lambda problem, seed, budget: 0, lambda a, b, c, mode, more: 0],
)
def test_arguments_must_match_the_parameters(function):
    with pytest.raises(InputError, match=r"called with \(problem, seed, budget, mode\)"):
        declared_parameters(pbap.tunable(MODE)(function))
