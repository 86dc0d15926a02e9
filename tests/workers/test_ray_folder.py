"""Temporary folders that are full, cleaned or oddly named."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

import pbap
from pbap.workers import ray_folder
from tests.support import actors_below, outcome, require, study, undisturbed, wait_for, write
from tests.workers.gated import gated_study, open_gate, started


@pytest.fixture
def short_folder():
    with tempfile.TemporaryDirectory(dir="/tmp", prefix="") as folder:
        yield Path(folder)


@pytest.fixture
def small_disk(short_folder):
    """A file system of 8 MB, which only the tests' own mount namespace has."""
    own = os.geteuid() == 0 and os.environ.get("PBAP_OWN_NAMESPACES")
    require(own, "root, and tests/offline around pytest")
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "none", short_folder], check=True)
    yield short_folder
    subprocess.run(["umount", "--lazy", short_folder], check=True)


def fill(disk):
    with pytest.raises(OSError, match="No space"):
        (disk / "filler").write_bytes(bytes(9_000_000))


@pytest.mark.parametrize("name", ["a b", "ééé", "\udce9", "x" * 30, "a'b"])
def test_an_odd_or_long_temporary_folder_is_passed_over(name, short_folder, monkeypatch):
    (short_folder / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(short_folder / name))
    monkeypatch.setattr(ray_folder, "SPARE_FOLDERS", (str(short_folder),))
    assert ray_folder.new_folder().parent == short_folder


def test_without_room_anywhere_the_error_has_cause_and_remedy(small_disk, monkeypatch):
    fill(small_disk)
    monkeypatch.setattr(tempfile, "tempdir", str(small_disk))
    monkeypatch.setattr(ray_folder, "SPARE_FOLDERS", ())
    with pytest.raises(pbap.PbapError, match=f"{small_disk}: No space left.*set TMPDIR"):
        ray_folder.new_folder()


@pytest.mark.slow
@pytest.mark.parametrize(("fault", "words"), [("full", "No space"), ("cleaned", "were deleted")])
def test_a_study_goes_on_in_a_new_folder(fault, words, small_disk, background):
    keys = gated_study(seeds=2)
    run = background("run", write(keys), "--workers", 1, prefix=["env", f"TMPDIR={small_disk}"])
    wait_for(started, "a run")
    if fault == "full":
        fill(small_disk)
    else:
        for entry in small_disk.iterdir():
            shutil.rmtree(entry)
    for actor in actors_below(run.process.pid):  # one that has started may never notice
        actor.kill()
    wait_for(lambda: words in run.output, "the warning")
    open_gate()
    assert "A worker has died" in run.finish()
    assert outcome() == undisturbed(keys)


@pytest.mark.slow
def test_ray_runs_from_an_odd_folder_in_a_legacy_locale(cli, monkeypatch):
    folder = Path(os.fsdecode(b"caf\xe9 'a' \xc5\x81" + b"x" * 100)).absolute()
    folder.mkdir()
    monkeypatch.chdir(folder)
    keys = study(arms={"Łódź": {"algorithm": "sga"}})
    legacy = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "TMPDIR": str(folder)}
    cli("run", write(keys), "--workers", 1, env=os.environ | legacy)
    assert pbap.status("small").runs_done == 6
