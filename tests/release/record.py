"""Records a release's behaviour in recorded/VERSION/, for test_release.py to hold later code to.

Run it once for each release, with the Python of an environment that has that release and psycopg:

    /path/to/release/bin/python tests/release/record.py

A recording is never edited. To pin what a release adds, add subjects and run it again: it
records only those that have no file yet.
"""

# ruff: noqa: E402
import gzip
import json
import os
import platform
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import chdir, closing, suppress
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from unittest.mock import patch

import pbap

# The tests come from this checkout, and pbap does not: so only `tests` is found here.
sys.modules["tests"] = ModuleType("tests")
sys.modules["tests"].__path__ = [str(Path(__file__).resolve().parents[1])]

from tests import postgres
from tests.release import added_in_0_2, added_in_0_3, own_code
from tests.release.facts import HERE, copy_inputs, plain
from tests.release.subjects import OF_CODE, OF_STORAGE, unpack_sqlite


def write_sqlite(folder):
    def stop_midway(status):
        if status.trials_done >= 22:
            raise KeyboardInterrupt

    for name in ("finished", "failed"):
        pbap.run(f"{name}.toml", storage="written.db", workers=0)
    with patch.dict(os.environ, SHAKEN_PAUSE="0.1"), suppress(KeyboardInterrupt):
        pbap.run("unfinished.toml", storage="written.db", workers=0, progress=stop_midway)
    added_in_0_2.write_studies("written.db")
    added_in_0_3.write_studies("written.db")
    states = set(pbap.export("unfinished", "trials", storage="written.db")["state"])
    assert states == {"COMPLETE", "PRUNED", "RUNNING"}, states
    pack("written.db", folder / "sqlite.db.gz")


def pack(storage, path):
    with closing(sqlite3.connect(storage)) as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    path.write_bytes(gzip.compress(Path(storage).read_bytes(), mtime=0))


def record_own_code(folder):
    own_code.write_studies("own.db")
    pack("own.db", folder / own_code.FILE)
    facts = {name: own_code.resumed(name, "own.db") for name in own_code.KINDS}
    save(folder / "own_code_resumed.json", facts | {"python": platform.python_version_tuple()[:2]})


def write_postgres(folder):
    server = postgres.Postgres()
    try:
        url = server.new_database()
        for name in pbap.status(storage="written.db")["name"]:
            pbap.copy(name, storage="written.db", to=url)
        options = ("--no-owner", "--rows-per-insert=500")
        dump = subprocess.check_output([postgres.programs() / "pg_dump", *options, url])
    finally:
        server.remove()
    # Without the lines that only psql or a server of the same version takes.
    dump = re.sub(rb"(?m)^(\\|SET |--).*\n", b"", dump)
    (folder / "postgres.sql.gz").write_bytes(gzip.compress(dump, mtime=0))


def save(path, facts):
    text = json.dumps(plain(facts), indent=1, ensure_ascii=False)
    one_line_lists = re.sub(r"\[\n[^\[\]{}]*\]", lambda m: re.sub(r"\n *", "", m[0]), text)
    path.write_text(one_line_lists + "\n", encoding="utf-8")


def record(folder):
    copy_inputs()
    if not (folder / "sqlite.db.gz").exists():
        write_sqlite(folder)
        write_postgres(folder)
    save(folder / "versions.json", {name: version(name) for name in ("optuna", "numpy", "scipy")})
    if not (folder / own_code.FILE).exists():
        record_own_code(folder)
    for name, observe in OF_CODE.items():
        if not (folder / f"{name}.json").exists():
            save(folder / f"{name}.json", observe())
    for name, observe in OF_STORAGE.items():
        if not (folder / f"{name}.json").exists():
            save(folder / f"{name}.json", observe(unpack_sqlite(folder, f"{name}.db")))


if __name__ == "__main__":
    target = HERE.resolve() / "recorded" / pbap.__version__
    print(f"Recording {Path(pbap.__file__).parent} in {target}")
    target.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        record(target)
