"""What pbap adds to an arm's pages: the study's comparison, as figures and as a note."""

import re
from collections.abc import Iterator
from functools import cached_property

from pandas import DataFrame
from plotly.graph_objects import Figure

from pbap.analysis.comparison import Comparison
from pbap.analysis.importance import rate_parameters
from pbap.analysis.results import budgets_of
from pbap.reporting.curve_figures import plot_convergence, plot_ecdf
from pbap.reporting.dashboard.explorer import Explorer
from pbap.reporting.figure_parts import drawable_runs
from pbap.reporting.report import heatmaps, report_page
from pbap.reporting.result_figures import plot_best_plan, plot_distributions, plot_instances
from pbap.reporting.setting_figures import plot_pareto
from pbap.reporting.tables import manuscript_table, show_table

_TABLES = ("arms", "held_out", "pairs", "convergence", "parameters", "pareto")
_RATED = "Each parameter's share of the main effects, as in pbap compare"
_NOT_RATED = (
    "Not rated: that needs two searched parameters, a whole grid or a large enough sample, and"
    " settings that are shown to differ"
)
_HEIGHT = 450  # of the dashboard's cards
_MOST_SHIPS = 500  # an open page fetches its figures again every few seconds
_MARKDOWN = re.compile(r"[\\`*_\[\]<>&|~#$]")
# Markdown makes a link of an address even if it is escaped, but not with an unseen mark inside.
_LINK = re.compile(r"www(?=\.)|:(?=//)|@", re.IGNORECASE)


class Content:
    """All that the dashboard shows of one snapshot of a study. Each part is made once."""

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison
        self.explorer = Explorer(comparison.results)

    @cached_property
    def note(self) -> str:
        """The verdict and the main tables, in Markdown."""
        comparison = self.comparison
        blocks = [
            f"## {_text(comparison.results.name)}",
            f"> {_text(comparison.verdict)}",
            "\n".join(f"- {_text(note)}" for note in comparison.notes),
        ]
        for name in _TABLES:
            if (shown := show_table(comparison, name)).rows:
                table = _spaced(manuscript_table(comparison, name, "markdown"))
                blocks += [f"### {shown.title}", table, *map(_text, shown.remarks)]
        return _LINK.sub("\\g<0>\N{WORD JOINER}", "\n\n".join(filter(None, blocks)))

    @cached_property
    def report(self) -> str:
        return report_page(self.comparison)

    def attributes(self, arm: str) -> dict[str, str]:
        """Returns the rows of the table on the arm's first page."""
        arms, budgets = self.comparison.results.arms, budgets_of(self.comparison.results)
        algorithms = {
            row.arm: f"{row.algorithm}, {row.formulation}, {budgets[row.arm]}"
            for row in arms.itertuples()
        }
        return {
            "verdict": self.comparison.verdict,
            "algorithm": algorithms.get(arm, ""),
            "importance": _RATED if self.importance(arm)[0] else _NOT_RATED,
        }

    def importance(self, arm: str) -> list[dict[str, float]]:
        """Returns the shares of the arm's parameters for each objective, the largest first."""
        rated = (table[table["arm"] == arm].dropna(subset="importance") for table in self._ratings)
        return [dict(zip(own["parameter"], own["importance"], strict=True)) for own in rated]

    def figures(self, arm: str) -> dict[str, str]:
        """Returns Plotly's JSON by id: the figures of all arms, and then this arm's own."""
        own = {"settings": self._heatmaps[arm]} if arm in self._heatmaps else {}
        return self._shared | own

    @cached_property
    def _ratings(self) -> list[DataFrame]:
        results, settings = self.comparison.results, self.comparison.settings
        others = (rate_parameters(results, settings, name) for name in results.objectives[1:])
        return [self.comparison.parameters, *others]

    @cached_property
    def _shared(self) -> dict[str, str]:
        return {key: _card(figure, title) for key, title, figure in self._shared_figures()}

    @cached_property
    def _heatmaps(self) -> dict[str, str]:
        figures = heatmaps(self.comparison)
        return {arm: _card(figure, "This arm's settings") for arm, figure in figures.items()}

    def _shared_figures(self) -> Iterator[tuple[str, str, Figure]]:
        comparison = self.comparison
        if len(comparison.pareto):
            yield "pareto", "All arms: Pareto fronts", plot_pareto(comparison)
        runs = "held-out runs" if comparison.stage == "test" else "best settings"
        if len(comparison.curves):
            yield "convergence", f"All arms, {runs}: convergence", plot_convergence(comparison)
        if len(drawable_runs(comparison)):
            yield "spread", f"All arms, {runs}: where runs end", plot_distributions(comparison)
        if len(comparison.curves):
            yield "ecdf", f"All arms, {runs}: targets reached", plot_ecdf(comparison)
        if comparison.runs["instance"].nunique() > 1:
            yield "instances", f"All arms, {runs}: by instance", plot_instances(comparison)
        ships = (len(instance.ships) for instance in comparison.results.instances.values())
        if len(comparison.runs) and max(ships) <= _MOST_SHIPS:
            plan = plot_best_plan(comparison)
            about = {"text": plan.layout.title.text, "font_size": 11}
            plan.update_layout(title={"subtitle": about, "pad_t": 0}, margin_t=116)
            yield "plan", f"All arms, {runs}: the best plan", plan


def _card(figure: Figure, title: str) -> str:
    """Returns the figure's JSON with a title, since the dashboard gives it no caption."""
    heading = {"text": f"<b>{title}</b>", "x": 0.01, "y": 0.98, "yanchor": "top", "font_size": 17}
    top = max(84, figure.layout.margin.t or 0)
    return str(figure.update_layout(title=heading, height=_HEIGHT, margin_t=top).to_json())


def _spaced(table: str) -> str:
    """Returns a Markdown table with room between its columns, which the dashboard lacks."""
    header, rule, *rows = table.splitlines()
    header, *rows = (line.replace(" |", "&emsp; |") for line in (header, *rows))
    return "\n".join([header, rule, *rows])


def _text(text: str) -> str:
    """Returns Markdown that shows the text as it is."""
    return _MARKDOWN.sub(r"\\\g<0>", " ".join(text.split()))
