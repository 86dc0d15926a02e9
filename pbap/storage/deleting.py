"""Removes a study, and the runs that no other study uses."""

from collections.abc import Callable

from sqlalchemy import Connection, bindparam, delete, select

from pbap.storage import tables

Uses = Callable[[str, int], bool]  # does a study use this instance with this seed?


def delete_study(
    connection: Connection, study: str, others: dict[str, Uses], running: set[str]
) -> int:
    """Returns the number of runs removed."""
    trials, runs = tables.trials, tables.runs
    key = runs.c["setting", "instance", "seed"]
    remove = delete(runs).where(*(column == bindparam(f"_{column.name}") for column in key))
    removed = 0
    settings = select(trials.c.setting).where(trials.c.study == study).distinct()
    for setting in connection.scalars(settings).all():
        sharing = set(connection.scalars(select(trials.c.study).where(trials.c.setting == setting)))
        # A running study may rely on a run before it has stored the trial that says so.
        keepers = [uses for name, uses in others.items() if name in sharing or name in running]
        unused = [
            {"_setting": setting, "_instance": instance, "_seed": seed}
            for _, instance, seed in connection.execute(select(*key).where(key[0] == setting))
            if not any(uses(instance, seed) for uses in keepers)
        ]
        if unused:
            connection.execute(remove, unused)
        removed += len(unused)
    for table in (tables.failures, trials, tables.instances):
        connection.execute(delete(table).where(table.c.study == study))
    connection.execute(delete(tables.studies).where(tables.studies.c.name == study))
    return removed
