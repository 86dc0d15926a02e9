"""What a terminal would gain or lose with other berths, cranes or traffic."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pandas import DataFrame

from pbap.analysis.results import as_html
from pbap.analysis.whatif import Planned, change_from, notes_on, plan_row
from pbap.api import plans
from pbap.api.plan_inputs import Inputs
from pbap.api.plan_results import CHART_EXTENSIONS
from pbap.errors import InputError
from pbap.formats.cell_text import as_records
from pbap.formats.reading.option_file import with_option_file
from pbap.formats.reading.option_use import reporting_unused
from pbap.formats.reading.options import ReadOptions
from pbap.formats.writing.output import check_writable, write_text
from pbap.problem.instance import Formulation, Instance
from pbap.problem.metrics import priority_ships
from pbap.problem.variants import Vary, combinations, read_vary, variant
from pbap.solvers.catalog import find_solver
from pbap.solvers.models import model_of
from pbap.solvers.parameters import Value, settle
from pbap.solvers.run import MAX_SEED
from pbap.spelling import option

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MAX_VARIANTS = 200  # more are work for a study, which has workers and keeps its runs
FURTHER_SEEDS = 2  # for the terminal as it is, to show how much the search alone changes


@dataclass(frozen=True, kw_only=True, repr=False)
class WhatIf:
    """A terminal's variants, each with the best plan found. `pbap.whatif` returns one.

    Attributes:
        instance: The terminal as it is.
        variants: A row for each combination: its keys, `objective`, `feasible`, `lower_bound`,
            `optimal`, each built-in metric, `change` (of the objective, from `baseline`) and
            `proven` (whether the bounds prove the direction of that change).
        baseline: The objective, bound and metrics of the terminal as it is.
        notes: What the numbers do not prove.
    """

    instance: Instance
    variants: DataFrame
    baseline: dict[str, Any]
    notes: tuple[str, ...]
    _vary: Vary

    def __repr__(self) -> str:
        return f"<WhatIf for {self.instance.name!r}: {len(self.variants)} variants>"

    def _repr_html_(self) -> str:
        return as_html(self.variants)

    def chart(self) -> "Figure":
        """Draws the objective against the key that has the most values, as a Plotly figure."""
        from pbap.reporting.whatif import whatif_chart

        return whatif_chart(self.instance, self._vary, self.variants, self.baseline)

    def save_chart(self, path: str | Path) -> None:
        """Writes the chart and the table as one page that needs no network.

        Args:
            path: A file ending in .html or .htm. An existing file is replaced.

        Raises:
            InputError: The extension is another, or the folder does not exist.
        """
        from pbap.reporting.whatif import whatif_page

        check_writable(Path(path), CHART_EXTENSIONS)
        page = whatif_page(self.instance, self._vary, self.variants, self.baseline, self.notes)
        write_text(Path(path), page)

    def to_dict(self) -> dict[str, object]:
        """Returns what `pbap whatif --json` prints, as plain values."""
        return {
            "instance": self.instance.name,
            "unit": self.instance.clock.unit or None,
            "baseline": self.baseline,
            "variants": as_records(self.variants),
            "notes": list(self.notes),
        }


def whatif(
    instance: Instance | str | Path,
    vary: Mapping[str, Sequence[float] | float],
    *,
    berths: str | Path | int | None = None,
    closures: str | Path | None = None,
    options: ReadOptions | None = None,
    algorithm: str | Callable[..., object] = "lns",
    params: Mapping[str, Value] | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    generations: int | None = None,
    seconds: float | None = None,
    formulation: Formulation = "constrained",
) -> WhatIf:
    """Plans the same ships in variants of their terminal, each as `solve` would.

    Args:
        instance: An `Instance`, or a path or name that `load_instance` takes.
        vary: Values for any of `extra_berths`, `cranes`, `quay_length`, `changeover`, `handling`,
            `traffic` and `priority`. Each combination is a variant, up to 200.
        berths: The berths table or a number of equal berths, if `instance` is a ships table.
        closures: The closures table, likewise.
        options: How to read the files.
        algorithm: A built-in or installed algorithm, "FILE.py:FUNCTION", or a function of your own.
        params: Values for the algorithm's parameters.
        seed: The seed of every variant's search.
        evaluations: Each variant's budget, in plans scored. It is 30,000 if no budget is given.
        generations: The budget in generations, in place of `evaluations`.
        seconds: The budget in seconds.
        formulation: "constrained" keeps each ship to berths that it fits; "unconstrained" does not.

    Returns:
        The variants and the terminal as it is, with their objectives, bounds and metrics.

    Raises:
        InputError: A file or an option is not valid, a key cannot change the instance, or a ship
            fits nowhere in a variant.
        PbapError: Your own algorithm failed.

    Example:
        >>> import pbap
        >>> found = pbap.whatif("paper:1", {"extra_berths": [1, 2]}, algorithm="fcfs")
        >>> found.variants["extra_berths"].tolist()
        [1, 2]
    """
    checked = _read_vary(vary)
    given = with_option_file({"berths": berths, "closures": closures}, options)
    with reporting_unused(given.options):
        inputs = Inputs(instance, given, None)
    terminal = inputs.instance
    if inputs.selection.blocked and "changeover" in checked:
        plans.logger.warning(
            "the ships that are left out block their berths with the terminal's own changeover in"
            " every variant. To change theirs too, plan with %s.",
            option("changeover"),
        )
    variants = [(levels, variant(terminal, levels)) for levels in combinations(checked)]
    solver = find_solver(algorithm, Path.cwd(), given=params)
    for _, varied in variants:
        solver.check(model_of(varied), varied, settle(solver.parameters, params or {}))

    def plan(varied: Instance, seed: int) -> Planned:
        found = plans.solve(
            varied,
            algorithm=algorithm,
            params=params,
            seed=seed,
            evaluations=evaluations,
            generations=generations,
            seconds=seconds,
            formulation=formulation,
        )
        about = (found.objective, found.feasible, found.lower_bound, found.optimal)
        return Planned(varied, found._visits, *about)

    priority, rows = priority_ships(terminal), []
    with _each_notice_once():
        baseline = plan(terminal, seed)
        for levels, varied in variants:
            planned = baseline if varied is terminal else plan(varied, seed)
            rows.append(
                {**levels, **plan_row(planned, priority), **change_from(baseline, planned, levels)}
            )
        seeds = range(seed + 1, seed + 1 + (0 if baseline.optimal else FURTHER_SEEDS))
        repeats = [plan(terminal, other % (MAX_SEED + 1)) for other in seeds]
    table = DataFrame(rows)
    objectives = [repeat.objective for repeat in repeats if repeat.feasible]
    return WhatIf(
        instance=terminal,
        variants=table,
        baseline={
            name: None if math.isnan(value) else value
            for name, value in plan_row(baseline, priority).items()
        },
        notes=tuple(notes_on(table, baseline, objectives)),
        _vary=checked,
    )


def _read_vary(vary: Mapping[str, Sequence[float] | float]) -> Vary:
    if not vary or not isinstance(vary, Mapping):
        raise InputError(f"say what to vary, as in {option('vary', {'extra_berths': 1})}.")
    plain = {key: np.asarray(values, dtype=object).tolist() for key, values in vary.items()}
    return read_vary(plain, MAX_VARIANTS)


@contextmanager
def _each_notice_once() -> Iterator[None]:
    """Keeps `solve` from repeating a notice for every variant."""
    seen = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in seen
        seen.add(record.getMessage())
        return new

    plans.logger.addFilter(is_new)
    try:
        yield
    finally:
        plans.logger.removeFilter(is_new)
