"""What is recorded of a release. Each subject has a JSON file of its name."""

import gzip
from pathlib import Path

from tests.release import (
    added_in_0_2,
    added_in_0_3,
    interface,
    own_code,
    solvers,
    stored,
    study_keys,
)

OF_CODE = {
    "names": interface.names,
    "commands": interface.commands,
    "plan_outputs": interface.plan_outputs,
    "runs": solvers.runs,
    "solutions": solvers.solutions,
    "digests": solvers.digests,
    "reading": study_keys.reading,
    "grids": study_keys.grids,
    "proposals": study_keys.proposals,
    "new_runs": added_in_0_2.new_runs,
    "new_outputs": added_in_0_2.new_outputs,
    "own_code": added_in_0_2.own_code,
    "arguments": own_code.arguments,
    "later_rules": added_in_0_3.later_rules,
    "open_ga": added_in_0_3.open_ga,
    "tuner": added_in_0_3.tuner,
    "planners_answers": added_in_0_3.planners_answers,
}
OF_STORAGE = {
    "contents": stored.contents,
    "comparison": stored.comparison,
    "routes": interface.routes,
    "resumed": stored.resumed,
    "run_again": stored.run_again,
    "new_contents": added_in_0_2.new_contents,
    "new_routes": interface.new_routes,
    "sweeps": added_in_0_3.sweeps,
    "explorer_routes": added_in_0_3.explorer_routes,
}


def unpack_sqlite(release, path):
    Path(path).write_bytes(gzip.decompress((release / "sqlite.db.gz").read_bytes()))
    return path


def unpack_postgres(release, url):
    import psycopg

    with psycopg.connect(url) as connection:
        connection.execute(gzip.decompress((release / "postgres.sql.gz").read_bytes()))
    return url
