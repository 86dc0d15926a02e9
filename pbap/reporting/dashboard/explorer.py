"""The explorer's data: the figure, the table and the notes for the choices in an address."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, cast

from werkzeug.datastructures import MultiDict

from pbap.analysis.comparison import Comparison, with_cut
from pbap.analysis.convergence import Axis
from pbap.analysis.factors import BUDGET, factor_names, find_factor
from pbap.analysis.metrics import metric_names, with_metrics
from pbap.analysis.references import best_reference
from pbap.analysis.results import RUN_METRICS, Blob, Blobs, Results, RunReader
from pbap.analysis.selection import select
from pbap.analysis.sweep import Cut, budgets_in
from pbap.errors import InputError
from pbap.formats.writing.output import render_table
from pbap.reporting.factor_chart import ARM, ChartKind, FactorChart, factor_chart
from pbap.reporting.factor_figures import figure_data
from pbap.reporting.figure_parts import checked_axis
from pbap.reporting.page import render_page
from pbap.reporting.tables import data_table, show_table
from pbap.spelling import Spelling, option, options_spelled

Query = MultiDict[str, str]

_MOST_COMPARISONS = 6  # each holds a table of all runs
_MOST_COLUMNS = 3  # of panels
_FEW_LEVELS = 12  # of a factor that the opening view uses
_CONTROLS = {"x": "Axis", "against": "Axis", "facet": "Panels", "at": "Budgets"}


class Choices(NamedTuple):
    """What the address holds, under the names of the options of `plot`. "" is no choice."""

    kind: str
    x: str
    against: str
    lines: str
    facet: str
    metric: str
    at: str
    reference: str
    arms: tuple[str, ...]


class _ControlSpelling(Spelling):
    """Spells an option as the page labels its control."""

    def option(self, name: str, value: object) -> str:
        if name not in Choices._fields:
            return super().option(name, value)
        control = _CONTROLS.get(name, name.capitalize())
        return f"“{control}”" if value is ... else f"“{control}: {value}”"


class _KeptCurves:
    """A reader of runs that reads each trial's curves once, for all the views."""

    def __init__(self, read: RunReader) -> None:
        self._read = read
        self._curves: dict[int, Blobs] = {}

    def __call__(self, trials: Sequence[int], blob: Blob) -> Iterator[Blobs]:
        if blob != "curve":
            return self._read(trials, blob)
        unread = [trial for trial in trials if trial not in self._curves]
        self._curves.update(zip(unread, self._read(unread, blob), strict=True))
        return (self._curves[trial] for trial in trials)


class Explorer:
    """The views of one snapshot of a study. It keeps what one view leaves for the next."""

    def __init__(self, results: Results) -> None:
        self.version = str(time.time_ns())  # tells an open page that there is a new snapshot
        readers = {arm: _KeptCurves(read) for arm, read in results.readers.items()}
        self._results = replace(results, readers=dict(readers))
        self._comparisons: dict[object, Comparison] = {}  # the last used comes last

    def view(self, query: Query) -> dict[str, Any]:
        """Returns all that the page shows. `problem` says why the figure or the table is absent."""
        choices, results = self._choices(query), self._results
        view: dict[str, Any] = {
            "version": self.version,
            "finished": results.finished,
            "choices": choices._asdict(),
            "factors": self._factors,
            "metrics": metric_names(results),
            "arms": list(results.arms["arm"]),
            "figure": None,
            "table": "",
            "notes": [],
            "problem": "",
        }
        columns = min(max(1, query.get("columns", _MOST_COLUMNS, int)), _MOST_COLUMNS)
        cut = None
        with options_spelled(_ControlSpelling()):
            try:
                chart = self._chart(choices)
                cut, view["figure"] = chart.cut, figure_data(chart, columns)
            except InputError as error:
                view["problem"] = str(error)[0].upper() + str(error)[1:]
                with suppress(InputError):  # a table has room for what a figure has not
                    cut = self._cut(choices)
            if cut:
                comparison = self._comparison(choices)
                view["notes"] = list(dict.fromkeys([*cut.notes, *comparison.notes]))
                shown = show_table(with_cut(comparison, cut), "by")
                view["table"] = render_page("explore_table.html", shown=shown).strip()
        return view

    def csv(self, query: Query) -> str:
        """Returns the view's table in full precision, as `compare` writes the table `by`."""
        choices = self._choices(query)
        comparison = with_cut(self._comparison(choices), self._cut(choices))
        return render_table(data_table(comparison, "by"), "csv")

    def _choices(self, query: Query) -> Choices:
        """Returns the choices in an address, with defaults for those that a view needs."""
        given = {name: query.get(name, "") for name in Choices._fields if name != "arms"}
        if not any(given[name] for name in ("kind", "x", "against", "lines", "facet", "at")):
            given |= self._opening
        given["kind"] = given["kind"] or ("effect" if given["x"] else "convergence")
        if given["kind"] == "effect" and not given["x"]:
            free = (name for name in self._factors if name not in (given["lines"], given["facet"]))
            given["x"] = BUDGET if "," in given["at"] else next(free, "")
        objective = self._results.objectives[0]
        shows_cost = objective in RUN_METRICS or given["at"] or given["kind"] == "convergence"
        given["metric"] = given["metric"] or ("service_time" if shows_cost else objective)
        known = set(self._results.arms["arm"])
        listed = ([text] if text in known else text.split(",") for text in query.getlist("arms"))
        return Choices(**given, arms=tuple(arm for arms in listed for arm in arms if arm))

    @cached_property
    def _factors(self) -> list[str]:
        return factor_names(self._results) or ["ships"]

    @cached_property
    def _opening(self) -> dict[str, str]:
        """A parameter's effect for each level of the instances, or as much of that as there is."""
        factors = {name: find_factor(self._results, name) for name in factor_names(self._results)}
        fewest = 2 if self._results.finished else 0  # a running study's levels are still to come
        few = [name for name, one in factors.items() if fewest <= len(one.levels) <= _FEW_LEVELS]
        parameters = [name for name in few if factors[name].kind == "parameter"]
        others = [name for name in few if name not in parameters]
        if parameters:
            return {"x": parameters[0], "facet": others[0] if others else ""}
        return {"x": others[0]} if others else {}

    def _chart(self, choices: Choices) -> FactorChart:
        if choices.kind not in ("convergence", "effect"):
            raise InputError(f"{option('kind')} is convergence or effect, not '{choices.kind}'.")
        return factor_chart(
            self._comparison(choices),
            cast(ChartKind, choices.kind),
            x=choices.x,
            lines=choices.lines,
            facet=choices.facet,
            at=budgets_in(choices.at or None),
            against=checked_axis(cast(Axis, choices.against or "evaluations")),
        )

    def _cut(self, choices: Choices) -> Cut:
        names = [
            name for name in (choices.x, choices.lines, choices.facet) if name not in ("", ARM)
        ]
        return self._comparison(choices).sweep.cut(names, budgets_in(choices.at or None))

    def _comparison(self, choices: Choices) -> Comparison:
        key = choices.metric, choices.arms, choices.reference
        is_kept = key in self._comparisons
        self._comparisons[key] = self._comparisons.pop(key) if is_kept else self._compare(choices)
        if len(self._comparisons) > _MOST_COMPARISONS:
            del self._comparisons[next(iter(self._comparisons))]
        return self._comparisons[key]

    def _compare(self, choices: Choices) -> Comparison:
        # `compare` takes a file too, but no address may make the server open one.
        if choices.reference not in ("", "best"):
            raise InputError(f"{option('reference')} can be only best here, or the study's own.")
        results = self._results = with_metrics(self._results, [choices.metric])
        reference = results.reference
        if choices.reference or (reference and reference.kind == "best"):
            reference = best_reference([results])  # of all arms, also those that are not shown
        results = replace(select([results], choices.arms), reference=reference)
        return Comparison(results, metric=choices.metric)
