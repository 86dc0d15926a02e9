"""The report: which figures a study gets, and the page that holds them."""

from contextlib import suppress
from itertools import combinations
from typing import Any

from pandas import DataFrame
from plotly.graph_objects import Figure

from pbap.analysis.comparison import TABLES, Comparison
from pbap.analysis.results import Results
from pbap.analysis.settings import tried_settings
from pbap.analysis.values import levels
from pbap.analysis.wording import count
from pbap.errors import InputError
from pbap.reporting.curve_figures import plot_convergence, plot_ecdf, plot_scaling
from pbap.reporting.factor_chart import factor_chart
from pbap.reporting.factor_figures import factor_figure
from pbap.reporting.figure_parts import MOST_PANELS, drawable_runs
from pbap.reporting.page import render_page
from pbap.reporting.result_figures import plot_best_plan, plot_distributions, plot_instances
from pbap.reporting.setting_figures import plot_effect, plot_heatmap, plot_pareto
from pbap.reporting.style import arm_lines
from pbap.reporting.tables import show_table

_MOST_ROWS = 400
_RATES = ("crossover_rate", "mutation_rate")


def report_page(comparison: Comparison) -> str:
    """Returns one HTML page that opens without a network."""
    results = comparison.results
    names = [name for name in TABLES if name not in ("curves", "ecdf")]
    return render_page(
        "report.html",
        title=f"{results.name}: pbap report",
        results=results,
        comparison=comparison,
        size=[
            count(len(results.arms), "arm"),
            count(len(results.instances), "instance"),
            count(len(results.trials), "trial"),
            _run_count(results),
        ],
        colours={arm: line["color"] for arm, line in arm_lines(results.arms["arm"]).items()},
        tables={name: show_table(comparison, name, _MOST_ROWS) for name in names},
        figures=_figures(comparison),
        heatmaps=heatmaps(comparison),
        effects=_effects(comparison),
        provenance={key: _line(value) for key, value in results.provenance.items()},
    )


def heatmaps(comparison: Comparison) -> dict[str, Figure]:
    """Returns each arm's map of its two rates, or else of the two parameters that matter most."""
    figures = {}
    settings = tried_settings(comparison.results)
    for arm, own in comparison.parameters.groupby("arm", sort=False):
        if pair := _pair_to_map(list(own["parameter"]), settings[settings["arm"] == arm]):
            figures[arm] = plot_heatmap(comparison, arm, x=pair[0], y=pair[1])
        if len(figures) == MOST_PANELS:
            break
    return figures


def _pair_to_map(names: list[str], tried: DataFrame) -> tuple[str, str] | None:
    """Returns the first pair that a finished setting has, preferring one in which both vary.

    A switch does not vary beside a parameter that it turns on.
    """

    def is_flat(pair: tuple[str, str]) -> bool:
        with_both = [params for params in tried["params"] if set(pair) <= set(params)]
        return any(len(levels(with_both, name)) < 2 for name in pair)

    finished = tried.loc[tried["state"] == "COMPLETE", "params"]
    pairs = [_RATES] if set(_RATES) <= set(names) else list(combinations(names, 2))
    pairs = [pair for pair in pairs if any(set(pair) <= set(params) for params in finished)]
    return min(pairs, key=is_flat, default=None)


def _figures(comparison: Comparison) -> dict[str, Figure]:
    figures = {}
    if len(comparison.curves):
        figures["evaluations"] = plot_convergence(comparison)
    if (comparison.runs["has_curve"] & comparison.runs["feasible"]).any():
        figures["seconds"] = plot_convergence(comparison, against="seconds")
    if len(comparison.curves):
        figures["ecdf"] = plot_ecdf(comparison)
    if len(drawable_runs(comparison)):
        figures["distributions"] = plot_distributions(comparison)
    if comparison.runs["instance"].nunique() > 1:
        figures["instances"] = plot_instances(comparison)
    if comparison.scaling["ships"].nunique() > 1:
        figures["scaling"] = plot_scaling(comparison)
    if comparison.cut:
        roles: dict[str, Any] = dict(zip(("x", "lines", "facet"), comparison.factors, strict=False))
        with suppress(InputError):  # the table shows what has no room in a figure
            chart = factor_chart(comparison, "effect", at=comparison.cut.at, **roles)
            figures["by"] = factor_figure(chart)
    if len(comparison.pareto):
        figures["pareto"] = plot_pareto(comparison)
    if len(comparison.runs):
        figures["plan"] = plot_best_plan(comparison)
    return figures


def _effects(comparison: Comparison) -> dict[str, Figure]:
    tried = comparison.settings["params"]
    names = [name for name in comparison.parameters["parameter"].unique() if levels(tried, name)]
    names.sort(key=lambda name: name != "population")
    return {name: plot_effect(comparison, name) for name in names[:MOST_PANELS]}


def _run_count(results: Results) -> str:
    """Counts the runs as `status` does: those of tuning, and those on held-out instances."""
    held_out = int((results.finals["stage"] != "tuning").sum())
    total = count(len(results.runs) + held_out, "run")
    return f"{total} ({held_out:,} held out)" if held_out else total


def _line(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {entry}" for key, entry in value.items())
    return str(value)
