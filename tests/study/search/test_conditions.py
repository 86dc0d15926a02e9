import pytest

from pbap import Parameter
from pbap.errors import InputError
from pbap.study.definition.conditions import broken, check_condition

PARAMETERS = [
    Parameter("kind", "a", choices=["a", "b"]),
    Parameter("depth", 1, only_if={"kind": ["b"]}),
    Parameter("low", 0.1),
    Parameter("high", 0.2),
    Parameter("fast", True),
    Parameter("mutation.width", 4),
]
SETTING = {"kind": "a", "low": 0.1, "high": 0.2, "fast": True, "mutation.width": 4}


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("low <= high", True),
        ("low + high == 0.3", True),
        ("0 < high < low", False),
        ("-low ** 2 < 0 and mutation.width % 2 == 0 and 9 // mutation.width == 2", True),
        ("not fast or kind != 'a'", False),
        ("fast == true", True),
        ("depth > 3", True),
        ("not depth > 3", True),
        ("depth > 3 and low > high", False),
        ("depth > 3 or low > high", True),
        ("low / (mutation.width - 4) > 0", False),
        ("mutation.width == 4 or low / (mutation.width - 4) > 0", True),
        ("9 ** 9 ** 9 ** 9 > 0", False),
        ("(-low) ** 0.5 > 0", False),
    ],
)
def test_a_condition_is_worked_out(text, holds):
    check_condition(text, PARAMETERS)
    assert broken([text], PARAMETERS, SETTING) == ([] if holds else [text])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("low = high", "is not a condition"),
        ("", "is not a condition"),
        ("low\0", "is not a condition"),
        ("low + high", "neither true nor false"),
        ("low and fast", "low is not true or false"),
        ("kind * 9 == 'a'", "kind is not a number"),
        ("kind == 1", "1 is not a text"),
        ("kind == 'c'", "kind cannot be 'c'"),
        ("kind == b", "no parameter 'b'"),
        ("print(low) == 1", "is not allowed"),
        ("low.real.real > 0", "is not allowed"),
        ("kind in ['a']", "is not allowed"),
        ("-" * 490 + "1", "neither true nor false|is not a condition"),
        ("low > 0 and " * 50 + "fast", "over 500 characters"),
    ],
)
def test_anything_else_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        check_condition(text, PARAMETERS)
