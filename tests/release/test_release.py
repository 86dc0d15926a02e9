"""All that a release did still holds. record.py says how the expectations are made."""

import json
import platform
from importlib.metadata import version
from pathlib import Path

import pytest

import pbap
from tests.release import own_code
from tests.release.facts import HERE, copy_inputs, losses, plain
from tests.release.subjects import OF_CODE, OF_STORAGE, unpack_postgres, unpack_sqlite

RELEASES = sorted((HERE / "recorded").iterdir())


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def old_storage(request, release):
    if request.param == "sqlite":
        return unpack_sqlite(release, "old.db")
    return unpack_postgres(release, request.getfixturevalue("postgres").new_database())


def recorded(release, subject):
    return json.loads((release / f"{subject}.json").read_text(encoding="utf-8"))


def assert_holds(release, subject, now):
    lost = list(losses(recorded(release, subject), plain(now)))
    assert not lost, "\n".join(lost)


def skip_under_another_optuna(release):
    if version("optuna") != (then := recorded(release, "versions")["optuna"]):
        pytest.skip(f"the recorded proposals are those of Optuna {then}")


def slow_if(subject, *slow):
    return pytest.param(subject, marks=[pytest.mark.slow] * (subject in slow))


@pytest.mark.parametrize(
    "subject", [slow_if(subject, "own_code", "arguments", "open_ga") for subject in OF_CODE]
)
def test_the_code_does_what_it_did(subject):
    copy_inputs()
    now = OF_CODE[subject]()
    assert (RELEASES[-1] / f"{subject}.json").exists()
    for release in RELEASES:
        if subject == "proposals":
            skip_under_another_optuna(release)
        if (release / f"{subject}.json").exists():
            assert_holds(release, subject, now)


@pytest.mark.parametrize(
    "subject",
    [
        *("contents", "comparison", "new_contents", "sweeps"),
        *(slow_if(subject, subject) for subject in ("routes", "new_routes", "explorer_routes")),
    ],
)
def test_its_storage_reads_the_same_and_stays_untouched(release, old_storage, subject):
    if not (release / f"{subject}.json").exists():
        pytest.skip("a later release added this")
    assert_holds(release, subject, OF_STORAGE[subject](old_storage))
    if old_storage == "old.db":
        assert Path("old.db").read_bytes() == Path(unpack_sqlite(release, "new.db")).read_bytes()


def test_its_storage_resumes_to_the_same_end_without_the_files(release, old_storage):
    before = pbap.export("unfinished", storage=old_storage)
    now = OF_STORAGE["resumed"](old_storage)
    key = ["arm", "trial", "instance", "seed", "objective", "seconds"]
    assert len(pbap.export("unfinished", storage=old_storage).merge(before, on=key)) == len(before)
    then, contents = recorded(release, "contents"), plain(OF_STORAGE["contents"](old_storage))
    assert not list(losses({name: then[name] for name in ("finished", "failed")}, contents))
    skip_under_another_optuna(release)
    assert_holds(release, "resumed", now)


def test_a_new_study_reuses_its_runs(release, old_storage):
    copy_inputs()
    assert_holds(release, "run_again", OF_STORAGE["run_again"](old_storage))


@pytest.fixture(
    params=[one for one in RELEASES if (one / own_code.FILE).exists()], ids=lambda one: one.name
)
def own_code_facts(request):
    own_code.unpack(request.param, "own.db")
    return recorded(request.param, "own_code_resumed")


def skip_under_another_python(facts):
    if list(platform.python_version_tuple()[:2]) != facts["python"]:
        pytest.skip("a stored function runs only on the Python that stored it")


@pytest.mark.parametrize("kind", [slow_if(kind, "operators") for kind in own_code.KINDS])
def test_its_stored_code_still_runs(own_code_facts, kind):
    if kind == "function":
        skip_under_another_python(own_code_facts)
    assert not list(losses(own_code_facts[kind], plain(own_code.resumed(kind, "own.db"))))


def test_an_unchanged_script_continues_its_study(own_code_facts):
    skip_under_another_python(own_code_facts)
    copy_inputs()
    assert not list(losses(own_code_facts["function"], plain(own_code.script_continued("own.db"))))


THEN = {"a": {"b": [1.0, 2]}, "columns": ["x", "y"], "required": ["x"]}


@pytest.mark.parametrize(
    ("change", "lost"),
    [
        ({"new": 1, "a": {"b": [1.0 + 1e-13, 2], "c": 3}}, 0),
        ({"columns": ["x", "z", "y"], "required": []}, 0),
        ({"a": {}}, 1),
        ({"a": None}, 1),
        ({"a": {"b": [1.000001, 2]}}, 1),
        ({"a": {"b": [1.0]}}, 1),
        ({"columns": ["y", "x"], "required": ["x", "y"]}, 2),
        ({"columns": ["x"]}, 1),
    ],
)
def test_additions_pass_and_losses_do_not(change, lost):
    assert len(list(losses(THEN, THEN | change))) == lost


def test_its_storage_passes_verify(old_storage):
    for name in pbap.status(storage=old_storage)["name"]:
        assert not pbap.verify(name, storage=old_storage).mismatches
