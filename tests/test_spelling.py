import pytest

from pbap.cli.flags import FlagSpelling
from pbap.spelling import TomlSpelling, command, option, options_spelled


@pytest.mark.parametrize(
    ("given", "python", "flag", "toml"),
    [
        (("day_first", False), "day_first=False", "--month-first", "day_first = false"),
        (("arrives_from",), "`arrives_from`", "--from", "`arrives_from`"),
        (("time_unit", "days"), "time_unit='days'", "--time-unit days", 'time_unit = "days"'),
        (
            ("columns", {"ships.due": "Due at"}),
            "columns={'ships.due': 'Due at'}",
            "--column 'ships.due=Due at'",
            'columns = { "ships.due" = "Due at" }',
        ),
    ],
)
def test_each_front_end_spells_an_option(given, python, flag, toml):
    with options_spelled(FlagSpelling()):
        assert option(*given) == flag
    with options_spelled(TomlSpelling()):
        assert option(*given) == toml
    assert option(*given) == python


def test_a_command_can_be_pasted():
    assert command("resume", "a b", workers=0, storage=None) == "pbap.resume('a b', workers=0)"
    flags = FlagSpelling().command("resume", ("a b",), {"finish": True, "workers": 0})
    assert flags == "pbap resume 'a b' --finish --workers 0"
