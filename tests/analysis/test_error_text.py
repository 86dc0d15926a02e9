import traceback

import numba
import pytest

from pbap.analysis.error_text import HEADLINE_LENGTH, failed_settings, headline


def stored_error(function):
    try:
        function()
    except Exception:
        return f"it raised an error.\n{traceback.format_exc()}"
    raise AssertionError("it did not fail")


def test_the_headline_of_a_compiler_error_is_its_cause():
    @numba.njit
    def broken():
        return missing  # noqa: F821

    line = headline(stored_error(broken))
    assert "'missing'" in line
    assert "During" not in line and "nopython" not in line


def test_the_headline_is_the_last_exception_with_its_first_paragraph():
    def chained():
        try:
            {}["berth"]
        except KeyError as error:
            raise ValueError("no berth\nfor ship 3\n\nSee the log.") from error

    assert headline(stored_error(chained)) == "ValueError: no berth for ship 3"


def test_an_error_without_a_traceback_starts_at_its_start():
    line = headline("anneal: exited with status 3.\n" + "noise\n" * 500)
    assert line.startswith("anneal: exited with status 3. noise")
    assert len(line) == HEADLINE_LENGTH


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ([{}, {}], ""),
        ([{"a": 1, "b": 2}] * 2, "with a=1, b=2"),
        ([{"a": 1, "b": 2}, {"a": 3, "b": 2}], "at 2 settings, all with b=2"),
        ([{}, {"a": 1}, {"a": 3}], "at 3 settings, such as a=1"),
    ],
)
def test_failed_settings_are_named_by_what_they_share(settings, words):
    assert failed_settings(settings) == words
