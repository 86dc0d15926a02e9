"""Copying under another name, and exporting a study as files."""

import os
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import pbap
from pbap import InputError
from pbap.study.results import study_files
from tests.support import outcome, sql, stored_runs, study, write

MINE = """
from pathlib import Path

Path({mark!r}).touch()

def solve(problem, seed, budget):
    return [[0, 1, 2], []]
"""


@pytest.mark.parametrize(
    "halves",
    [
        ({"instances": ["paper:1"]}, {"instances": ["paper:2"]}),
        ({"arms": {"sga": {"mutation_rate": [0.2, 0.6]}}}, {"arms": {"cga": {}}}),
    ],
)
def test_two_halves_are_joined_as_advised_without_a_new_run(halves):
    pbap.run(study(**halves[0]), workers=0)
    pbap.run(study(**halves[1]), storage="laptop.db", workers=0)
    with pytest.raises(InputError, match="name='small-2'"):
        pbap.copy("small", storage="laptop.db", to="pbap.db")
    assert pbap.copy("small", storage="laptop.db", to="pbap.db", name="small-2").finished
    assert outcome("small-2") == outcome("small", "laptop.db")
    assert stored_runs() == pbap.estimate(study()).runs_stored == 18
    assert pbap.run(study(), workers=0).finished
    assert (pbap.delete("small-2"), stored_runs()) == (0, 18)


def test_a_copy_in_the_same_storage_needs_a_valid_new_name():
    pbap.run(study(), workers=0)
    pbap.copy("small", name="Łódź")
    assert outcome("Łódź") == outcome("small")
    for name, refusal in (("small", "already"), ("", "cannot be"), ("-x", "cannot be")):
        with pytest.raises(InputError, match=refusal):
            pbap.copy("small", name=name)


def test_the_files_are_those_of_the_study_and_none_is_run(tiny):
    mark = Path("imported").absolute()
    Path("own").mkdir()
    Path("own/mine.py").write_text(MINE.format(mark=str(mark)))
    pbap.save_instance(tiny, "tiny.json")
    keys = study(instances=["tiny.json"], arms={"mine": {"algorithm": "own/mine.py:solve"}})
    pbap.run(write(keys), workers=0)
    mark.unlink()
    runs = pbap.export("small", files="out")
    assert not mark.exists()
    for name in ("study.toml", "own/mine.py"):
        assert Path("out", name).read_text() == Path(name).read_text()
    (saved,) = Path("out/instances").iterdir()
    assert pbap.load_instance(saved).digest == tiny.digest
    assert list(pd.read_csv("out/runs.csv")["objective"]) == list(runs["objective"])
    with pytest.raises(InputError, match="not empty"):
        pbap.export("small", files="out")


def test_no_stored_name_leaves_the_folder_or_replaces_a_file(monkeypatch, tmp_path, tiny):
    names = ["../up", str(tmp_path / "absolute"), "..", ".", "", "a\\..\\..\\b", "runs.csv"]
    names += ["runs.csv/below", "Ł" * 200, "Ł" * 199 + "x", "null\0", "\udcff"]
    instances = [replace(tiny, name=name) for name in ("../../a", "../../b")]
    pbap.run(study(instances=instances, arms={"..": {"algorithm": "fcfs"}}), workers=0)
    sql("UPDATE pbap_studies SET spec = json_set(spec, '$.file', '../../s.toml')")
    files = [(name, bytes([number]), 0o644) for number, name in enumerate(names)]
    monkeypatch.setattr(study_files, "stored_files", lambda code: files)
    before = set(os.listdir())
    pbap.export("small", files="a/out")
    assert set(os.listdir()) - before == {"a"} and os.listdir("a") == ["out"]
    contents = [path.read_bytes() for path in Path("a/out").rglob("*") if path.is_file()]
    assert len(contents) == len(names) + 5
    assert set(contents) >= {content for _, content, _ in files}
