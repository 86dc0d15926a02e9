"""What is recorded of a release. Each subject has a JSON file of its name."""

import gzip
from pathlib import Path

from tests.release import additions, interface, own_code, solvers, stored, study_keys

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
    "new_runs": additions.new_runs,
    "new_outputs": additions.new_outputs,
    "own_code": additions.own_code,
    "arguments": own_code.arguments,
}
OF_STORAGE = {
    "contents": stored.contents,
    "comparison": stored.comparison,
    "routes": interface.routes,
    "resumed": stored.resumed,
    "run_again": stored.run_again,
    "new_contents": additions.new_contents,
    "new_routes": interface.new_routes,
}


def unpack_sqlite(release, path):
    Path(path).write_bytes(gzip.decompress((release / "sqlite.db.gz").read_bytes()))
    return path


def unpack_postgres(release, url):
    import psycopg

    with psycopg.connect(url) as connection:
        connection.execute(gzip.decompress((release / "postgres.sql.gz").read_bytes()))
    return url
