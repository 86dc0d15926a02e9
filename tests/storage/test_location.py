import sqlite3
from contextlib import closing
from pathlib import Path

import optuna
import pytest

import pbap
from pbap import InputError
from pbap.storage.location import locate
from tests.postgres import PASSWORD, free_port
from tests.support import sql, study, write


def test_the_argument_comes_before_the_environment_and_the_default(monkeypatch):
    assert locate(None).path == Path("pbap.db")
    monkeypatch.setenv("PBAP_STORAGE", "sqlite:////data/a.db")
    assert locate(None).path == Path("/data/a.db")
    assert locate(Path("b.db")).path == Path("b.db")
    assert locate("postgres://me@db/x").url.drivername == "postgresql+psycopg"


def test_plain_optuna_opens_an_arm():
    pbap.run(study(), workers=0)
    arm = optuna.load_study(study_name="small/sga", storage="sqlite:///pbap.db")
    assert arm.best_value == pbap.export("small", "trials").query("arm == 'sga'").service_time.min()


@pytest.mark.parametrize("content", [b"x", b"ship,berth\n" * 200])
def test_a_file_that_is_no_database_is_refused_unharmed(content):
    Path("notes.csv").write_bytes(content)
    with pytest.raises(InputError, match=r"notes.csv is not a database"):
        pbap.run(study(), storage="notes.csv", workers=0)
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"notes.csv": content}


@pytest.mark.parametrize(
    ("storage", "message"),
    [
        (".", "is not a database"),
        ("missing/a.db", "its folder does not exist"),
        ("sqlite://", "a database that lasts"),
        (f"mysql://me:{PASSWORD}@127.0.0.1/x", "cannot use this mysql URL"),
        (f"postgresql:/me:{PASSWORD}@127.0.0.1/x", "malformed"),
        (f"postgresql://me:{PASSWORD}/x", "malformed"),
        (f"postgresql://me:a@{PASSWORD}@127.0.0.1/x", "write it as %40"),
        (f"postgresql//me:{PASSWORD}@127.0.0.1/x", "malformed"),
        (f"me:{PASSWORD}@127.0.0.1/x", "malformed"),
        (f"postgresql://me@127.0.0.1/x?Password={PASSWORD}&port=a", "Correct the URL"),
        (f"host=127.0.0.1 password={PASSWORD}", "malformed"),
        (f"postgresql://me:{PASSWORD}@127.0.0.1:PORT/x", "cannot connect"),
        (f"postgresql://me@127.0.0.1:PORT/x?password={PASSWORD}", "cannot connect"),
    ],
)
def test_a_bad_storage_gets_a_message_without_its_password(storage, message):
    with pytest.raises(InputError, match=message) as error:
        pbap.run(study(), storage=storage.replace("PORT", str(free_port())), workers=0)
    assert PASSWORD not in str(error.value)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("table", ["trials", "alembic_version"])
def test_another_programs_database_is_refused_unharmed(table):
    with closing(sqlite3.connect("theirs.db")) as database:
        database.execute(f"CREATE TABLE {table} (x)")
    before = Path("theirs.db").read_bytes()
    with pytest.raises(InputError, match=f"its own table '{table}'"):
        pbap.run(study(), storage="theirs.db", workers=0)
    assert Path("theirs.db").read_bytes() == before


def test_the_password_is_in_no_output_no_report_and_no_table(postgres, cli):
    url = postgres.new_database()
    done = cli("run", write(study()), "--workers", 0, "--storage", url)
    assert "pbap compare small --storage postgresql://pbap@127.0.0.1" in done.stdout
    pbap.report("small", "report.html", storage=url)
    with pytest.raises(InputError, match="password authentication failed") as refused:
        pbap.status(storage=url.replace(PASSWORD, PASSWORD + "x"))
    stored = sql("SELECT * FROM pbap_studies", url)
    texts = done.stdout, done.stderr, Path("report.html").read_text(), refused.value, stored
    assert not [text for text in texts if PASSWORD in str(text)]
