"""Finds a storage's format, and migrates it. Each works within the caller's transaction."""

from pathlib import Path

from sqlalchemy import Connection, inspect

from pbap.errors import InputError
from pbap.storage.errors import Damaged, name_another
from pbap.storage.location import Location
from pbap.storage.tables import FORMAT_VERSION, VERSION_TABLE

CURRENT = int(FORMAT_VERSION)


def read_version(connection: Connection, location: Location) -> int:
    """Returns the format, or 0 without pbap's tables. It refuses a newer format."""
    if not inspect(connection).has_table(VERSION_TABLE):
        return 0
    version = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
    if not (isinstance(version, str) and version.isdecimal()):
        raise Damaged(location, "it has no format number")
    if int(version) > CURRENT:
        raise InputError(
            f"{location} has format {version}, from a newer pbap; this one reads up to"
            f" format {FORMAT_VERSION}. Upgrade pbap."
        )
    return int(version)


def refuse_clashes(connection: Connection, location: Location) -> None:
    """Refuses another program's database whose tables have the names of Optuna's."""
    marks = {"studies": "study_name", "trials": "trial_id", "version_info": "schema_version"}
    inspector = inspect(connection)
    names = inspector.get_table_names()
    foreign = [
        table
        for table, mark in marks.items()
        if table in names and mark not in (c["name"] for c in inspector.get_columns(table))
    ]
    if "alembic_version" in names and "version_info" not in names:
        foreign.append("alembic_version")
    if foreign:
        raise InputError(
            f"{location} is another program's database: it has its own table"
            f" '{foreign[0]}'. {name_another()}"
        )


def upgrade(connection: Connection) -> None:
    from alembic import command, config

    settings = config.Config()
    folder = str(Path(__file__).parent / "migrations")
    settings.set_main_option("script_location", folder.replace("%", "%%"))
    settings.attributes["connection"] = connection
    command.upgrade(settings, FORMAT_VERSION)
