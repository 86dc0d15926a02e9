"""The metrics that need a run's plan: the built-in ones, and those whose values are stored.

Two instances that share their runs may differ in their ships' names, or in their priority ships.
So a metric belongs to a run together with an instance's name.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache, cached_property

from pbap.problem.instance import Instance
from pbap.problem.json_form import as_plain
from pbap.problem.metrics import METRICS, PlanFacts
from pbap.solvers.models import unpack_plan
from pbap.solvers.plugins.program import short_digest
from pbap.storage.database import Database
from pbap.storage.reading import read_instances, read_metric_values, read_runs
from pbap.storage.records import MetricValue
from pbap.study.definition.metrics import priority_of
from pbap.study.definition.spec import Details, Spec
from pbap.study.search.run_order import RunOrder
from pbap.study.search.setting_runs import SettingRuns
from pbap.workers.tasks import MetricTask

# By instance name and seed, and then by metric: its value, or why it has none.
StoredValues = Mapping[tuple[str, int], Mapping[str, float | str]]


class PlanMetrics:
    """Gives a study's runs their metrics: computed if built in, and else read from the storage."""

    def __init__(self, spec: Spec, instances: Mapping[str, Instance]) -> None:
        self._spec, self._instances = spec, instances
        self._built_in_objectives = [name for name in spec.objectives if name in METRICS]
        self._content = cache(self._content_digest)

    @classmethod
    def of_stored(cls, database: Database, spec: Spec) -> "PlanMetrics":
        """Returns the metrics of a stored study. It reads the instances only if it must."""
        return cls(spec, read_instances(database, spec.name) if spec.plan_metrics else {})

    def built_in(self, metrics: Collection[str], name: str, plan: bytes) -> dict[str, float]:
        """Returns built-in metrics of a packed plan for the instance of this name."""
        if not metrics:
            return {}
        instance = self._instances[name]
        facts = PlanFacts(instance, unpack_plan(plan).visits(instance), self._priority_ships[name])
        return {metric: METRICS[metric].measure(facts) for metric in metrics}

    def read(self, database: Database, setting: str, order: RunOrder) -> StoredValues:
        """Returns what is stored of the study's own metrics for a setting's runs."""
        names = defaultdict(list)
        for name, metric in self._spec.metrics.items():
            names[metric.revision].append(name)
        found: dict[tuple[str, int], dict[str, float | str]] = defaultdict(dict)
        for row in read_metric_values(database, setting, order.digests, order.seeds, names):
            value = str(row.error) if row.value is None else row.value
            for name in order.names_of(row.instance):
                if row.content == self._content(name):
                    found[name, row.seed] |= dict.fromkeys(names[row.metric], value)
        return found

    def as_rows(self, task: MetricTask, values: Mapping[str, float | str]) -> Iterator[MetricValue]:
        """Yields the answer to a task as the storage holds it."""
        for metric, value in values.items():
            revision, content = self._spec.metrics[metric].revision, self._content(task.name)
            key = task.setting, task.instance, task.seed, revision, content
            yield MetricValue(*key, *((None, value) if isinstance(value, str) else (value, None)))

    def add(
        self, results: SettingRuns, runs: Iterable[tuple[str, int, bytes]], stored: StoredValues
    ) -> list[MetricTask]:
        """Gives runs, each a digest, a seed and a plan, the metrics that are known.

        Returns a task for each that lacks a stored one. An error counts as no value.
        """
        tasks = []
        for digest, seed, plan in runs if self._spec.plan_metrics else ():
            for name in results.order.names_of(digest):
                found = stored.get((name, seed), {}).items()
                values = {metric: value for metric, value in found if not isinstance(value, str)}
                values |= self.built_in(self._built_in_objectives, name, plan)
                results.set_metrics(name, seed, values)
                lacking = tuple(metric for metric in self._spec.metrics if metric not in values)
                if lacking:
                    tasks.append(MetricTask(results.setting.key, digest, seed, name, plan, lacking))
        return tasks

    def add_stored(self, database: Database, results: SettingRuns, key: str) -> list[MetricTask]:
        """Calls `add` for all the stored runs of the setting with this key."""
        if not self._spec.plan_metrics:
            return []
        order = results.order
        stored = self.read(database, key, order)
        chunks = read_runs(database, key, order.digests, order.seeds, ("instance", "seed", "plan"))
        return [task for rows in chunks for task in self.add(results, map(tuple, rows), stored)]

    @cached_property
    def _priority_ships(self) -> dict[str, frozenset[int]]:
        details = dict(zip(self._spec.names, self._spec.details, strict=False))
        return {
            name: priority_of(instance, details.get(name, Details()))
            for name, instance in self._instances.items()
        }

    def _content_digest(self, name: str) -> str:
        """Returns a digest of all that a plan's table shows of the instance."""
        return short_digest(as_plain(self._instances[name]) | {"name": ""})
