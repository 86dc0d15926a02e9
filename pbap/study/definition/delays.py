"""Resolves a study's `[delays]`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pbap.errors import InputError
from pbap.formats.reading.options import ReadOptions
from pbap.problem.data import TABLES
from pbap.solvers.delays.metric import DELAY_METRICS, DelayMetric, delay_code
from pbap.solvers.delays.order import check_replayable
from pbap.solvers.delays.scenarios import DEFAULT_SCENARIOS, Delays
from pbap.spelling import TomlSpelling, options_spelled
from pbap.study.definition.instances import FileKeys
from pbap.study.definition.metrics import parameter_names
from pbap.study.definition.schema import Table, at, parse
from pbap.study.definition.spec import StoredMetric, Study


class DelayKeys(Table):
    late_mean: float = 0.0
    late_sd: float = 0.0
    handling_sd: float = 0.0
    history: str | dict[str, Any] | None = None
    scenarios: int = DEFAULT_SCENARIOS


def read_delays(
    table: Mapping[str, Any] | None, folder: Path, study: Study
) -> dict[str, StoredMetric]:
    """Returns the metrics `expected` and `p90`, if the study has the table."""
    if table is None:
        return {}
    keys = parse(DelayKeys, table)
    if not table.keys() - {"scenarios"}:
        raise InputError("it gives no errors. Add late_mean, late_sd, handling_sd or history.")
    for name in parameter_names(study.spec.arms.values()).intersection(DELAY_METRICS):
        raise InputError(f"it adds the metric '{name}', and a parameter has that name. Rename it.")
    for instance in study.instances.values():
        check_replayable(instance)
    with options_spelled(TomlSpelling()):
        with at("history"):
            history = () if keys.history is None else _history(keys.history, folder)
        code = delay_code(Delays(**keys.model_dump(exclude={"history"}), history=history))
    return {
        name: StoredMetric(revision=DelayMetric(name, code).revision, code=code)
        for name in DELAY_METRICS
    }


def _history(source: str | Mapping[str, Any], folder: Path) -> tuple[tuple[float, float], ...]:
    """Reads a list that is given as an instance's file is: by its path, or with reading options."""
    # The readers are slow to import, and most studies need none.
    from pbap.formats.reading.actual import read_history
    from pbap.formats.reading.option_file import with_option_file

    table = {"ships": source} if isinstance(source, str) else source
    keys = parse(FileKeys, table).model_dump(exclude_none=True, exclude=set(TABLES) - {"ships"})
    for name in keys.keys() & {"ships", "read_as"}:
        keys[name] = folder / os.path.expanduser(keys[name])
    path = keys.pop("ships")
    return read_history(path, with_option_file({}, ReadOptions(**keys)).options)
