"""A damaged storage, a failing disk or an odd database gets a message, never a traceback."""

import random
import resource
import shutil
from pathlib import Path

import pytest

import pbap
from pbap import InputError, PbapError
from tests.storage.test_migration import FORMAT_1, ONE_RUN
from tests.support import sql, study, write


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE pbap_studies SET spec = substr(spec, 1, 50)",
        "UPDATE pbap_studies SET spec = replace(spec, 'seeds', 'sexds')",
        "UPDATE pbap_trials SET params = CAST(x'7bff7d' AS TEXT)",
        "UPDATE pbap_trials SET summary = '[]'",
        "UPDATE pbap_instances SET content = substr(content, 1, 40)",
        "UPDATE pbap_runs SET curve = substr(curve, 9) WHERE length(curve) > 0",
        "UPDATE pbap_runs SET plan = substr(plan, 2)",
        "UPDATE pbap_runs SET objective = 'x'",
        "DELETE FROM pbap_runs WHERE seed = 1",
        "UPDATE pbap_trials SET state = 'COMPLExE'",
        "DELETE FROM pbap_trials WHERE number = 1",
        "DELETE FROM pbap_bounds",
        "DELETE FROM pbap_version",
        "DROP TABLE pbap_trials",
    ],
)
def test_a_damaged_value_is_named_as_damage(damage):
    shutil.copy(FORMAT_1, "pbap.db")
    sql(damage)
    with pytest.raises(InputError, match=r"pbap\.db is damaged"):
        pbap.load_results("kept")


@pytest.mark.slow
def test_each_damaged_page_gives_a_result_or_a_message():
    whole, chance, refused = FORMAT_1.read_bytes(), random.Random(0), 0
    for page in range(0, len(whole), 3 * 4096):
        start = page + chance.choice([0, 8, 3000, 3900])
        path = Path(f"{page}.db")
        path.write_bytes(whole[:start] + chance.randbytes(96) + whole[start + 96 :])
        for action in (pbap.status, pbap.load_results, pbap.export, pbap.delete):
            try:
                action("kept", storage=path)
            except PbapError:
                refused += 1
    assert refused > 5


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_postgres_database_that_is_not_utf8_works_or_says_so(postgres, encoding):
    import psycopg

    with psycopg.connect(postgres.url("postgres"), autocommit=True) as connection:
        connection.execute(
            f"CREATE DATABASE {encoding} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0"
        )
    url = postgres.url(encoding.lower())
    assert pbap.run(ONE_RUN, name="Málaga", storage=url, workers=0).finished
    if encoding == "LATIN1":
        with pytest.raises(InputError, match="encoding is not UTF-8"):
            pbap.run(ONE_RUN, name="上海", storage=url, workers=0)
    else:
        assert pbap.run(ONE_RUN, name="上海", storage=url, workers=0).name == "上海"
    assert len(pbap.export("Málaga", storage=url)) == 1


@pytest.mark.slow
def test_a_write_error_on_a_disk_with_room_is_not_called_a_full_disk(cli):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000))

    pbap.run(study(name="compiles"), workers=0)
    failed = cli("run", write(study(seeds=3000)), "--workers", 0, status=1, preexec_fn=limit)
    assert "limit on file size" in failed.stderr
    assert "full" not in failed.stderr and "Traceback" not in failed.stderr
    assert sql("PRAGMA integrity_check") == [("ok",)]
