"""Removes a study, and the runs and metrics that no other study uses."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, select

from pbap.storage import tables
from pbap.storage.database import Database


class RunSet(NamedTuple):
    """The runs of any one setting on these instances with these seeds."""

    instances: frozenset[str]
    seeds: range

    def has(self, instance: str, seed: int) -> bool:
        return instance in self.instances and seed in self.seeds

    def covers(self, other: "RunSet") -> bool:
        ends = other.seeds[0], other.seeds[-1]
        return other.instances <= self.instances and all(seed in self.seeds for seed in ends)


class Usage(NamedTuple):
    """Which runs a study can use."""

    tuning: RunSet
    test: RunSet | None
    held_out_trials: int  # once its test has begun in every arm
    metrics: frozenset[str]  # the revisions of its stored metrics

    @property
    def run_sets(self) -> list[RunSet]:
        return [self.tuning, self.test] if self.test else [self.tuning]


def delete_study(database: Database, study: str, usage_of: Callable[[Any], Usage]) -> int:
    """Deletes the study, and returns how many runs went. `usage_of` takes a stored spec."""
    with database.transaction(write=True) as connection:
        # A driver stores its study before it looks for runs. With writers shut out, each one is
        # either seen here, or looks only after the runs are gone. SQLite has one writer anyway.
        if database.location.path is None:
            from pbap.storage.postgres import allow_slow_statements

            allow_slow_statements(connection)
            connection.exec_driver_sql(f"LOCK {tables.studies.name} IN SHARE ROW EXCLUSIVE MODE")
        specs = connection.execute(select(*tables.studies.c["name", "spec"])).all()
        usages = {name: usage_of(spec) for name, spec in specs}
        own = usages.pop(study)
        running = {name for name in usages if database.study_lock(name).is_held(connection)}
        by_setting, always = _runs_to_keep(connection, usages, running)
        trials = tables.trials
        tried = set(connection.scalars(select(trials.c.setting).where(trials.c.study == study)))
        removed = 0
        # Not only its trials' settings: a study that grew has dropped its earlier held-out trials.
        for setting in connection.scalars(select(tables.runs.c.setting).distinct()).all():
            kept = by_setting[setting] | always
            if setting in tried:
                removed += _delete_runs(connection, setting, None, kept)
                continue
            for runs in own.run_sets:
                if not any(other.covers(runs) for other in kept):
                    removed += _delete_runs(connection, setting, runs, kept)
        used = {metric for usage in usages.values() for metric in usage.metrics}
        connection.execute(delete(tables.metrics).where(tables.metrics.c.metric.not_in(used)))
        for table in (tables.failures, trials, tables.instances, tables.progress):
            connection.execute(delete(table).where(table.c.study == study))
        connection.execute(delete(tables.studies).where(tables.studies.c.name == study))
    return removed


def _runs_to_keep(
    connection: Connection, usages: dict[str, Usage], running: set[str]
) -> tuple[dict[str, set[RunSet]], set[RunSet]]:
    """Returns what these studies use of each setting, and what they may yet use of any setting."""
    by_setting: dict[str, set[RunSet]] = defaultdict(set)
    held_out = dict.fromkeys(usages, 0)
    for name, stage, setting in connection.execute(
        select(*tables.trials.c["study", "stage", "setting"])
    ):
        if name in usages:
            by_setting[setting].add(usages[name].run_sets[stage != "tuning"])
            held_out[name] += stage != "tuning"
    # A running study may rely on a run before it has stored the trial that says so.
    always = {runs for name in running for runs in usages[name].run_sets}
    for name, usage in usages.items():
        if usage.test and held_out[name] < usage.held_out_trials:
            always.add(usage.test)
    return by_setting, always


def _delete_runs(
    connection: Connection, setting: str, among: RunSet | None, kept: set[RunSet]
) -> int:
    runs = tables.runs
    query = select(runs.c.instance, runs.c.seed).where(runs.c.setting == setting)
    if among:
        seeds = runs.c.seed.between(among.seeds[0], among.seeds[-1])
        query = query.where(runs.c.instance.in_(among.instances), seeds)
    unused = [
        {"_setting": setting, "_instance": instance, "_seed": seed}
        for instance, seed in connection.execute(query)
        if not any(other.has(instance, seed) for other in kept)
    ]
    for table in (runs, tables.metrics) if unused else ():
        key = table.c["setting", "instance", "seed"]
        matches = (column == bindparam(f"_{column.name}") for column in key)
        connection.execute(delete(table).where(*matches), unused)
    return len(unused)
