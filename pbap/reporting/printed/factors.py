"""Draws a chart by factors for print."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from pbap.analysis.comparison import Comparison
from pbap.analysis.factors import factor_names
from pbap.reporting.factor_chart import ChartKind, FactorChart, Line, band, dodged, factor_chart
from pbap.reporting.printed.style import LETTER, add_legend, line_looks, new_figure, plain_numbers
from pbap.reporting.style import short_names

_NARROWEST_PANEL = 1.6  # in inches
_MOST_BANDS = 4  # more would hide the lines
_MARKERS = 4  # on each curve


def by_factors(comparison: Comparison, width: float, kind: ChartKind, **options: Any) -> Figure:
    """Draws convergence or an effect. The comparison's own factors take the roles that are free."""
    at: Sequence[int] = comparison.cut.at if comparison.cut else ()
    roles = ["x", "lines", "facet"] if kind == "effect" else ["lines", "facet"]
    free = [role for role in roles if role not in options]
    waiting = [name for name in comparison.factors if name not in options.values()]
    options |= dict(zip(free, waiting, strict=False))
    if kind == "effect" and "x" not in options and len(at) < 2:
        unused = [name for name in factor_names(comparison.results) if name not in options.values()]
        options["x"] = unused[0] if unused else None
    return draw(factor_chart(comparison, kind, at=at, **options), width)


def draw(chart: FactorChart, width: float) -> Figure:
    most = max(1, min(4, int(width / _NARROWEST_PANEL)))
    rows = -(-len(chart.panels) // most)
    columns = -(-len(chart.panels) // rows)
    panel = width / columns
    height, upright = rows * (0.75 + 0.35 * panel), _upright_ticks(chart, panel)
    figure = new_figure(width, 0.5 + height + upright)
    looks, titles = line_looks(chart.names), short_names(chart.panels, int(panel / LETTER * 0.85))
    handles: dict[str, Artist] = {}
    for place, (title, lines) in enumerate(chart.panels.items()):
        first = figure.axes[0] if place else None
        axes = figure.add_subplot(
            rows, columns, place + 1, sharex=first, sharey=first if chart.shares_y else None
        )
        axes.set(title=titles[title], xscale="log" if chart.x.logarithmic else "linear")
        axes.set(yscale="log" if chart.y.logarithmic else "linear")
        for line in lines:
            handles[line.name] = _line(axes, chart, line, looks[line.name])
        if place + columns >= len(chart.panels):
            axes.set_xlabel(chart.x.title)
        if chart.shares_y and place % columns:
            axes.tick_params(labelleft=False)
    for axes in figure.axes:
        _scales(axes, chart, rotation=90 if upright else 0)
    y_title = textwrap.fill(chart.y.title, int(0.9 * height / LETTER))
    if rows == 1:
        figure.axes[0].set_ylabel(y_title)
    else:
        figure.supylabel(y_title, size=8)
    names = [name for name in chart.names if name in handles]
    add_legend(figure, [handles[name] for name in names], names)
    return figure


def _line(axes: Axes, chart: FactorChart, line: Line, look: dict[str, Any]) -> Artist:
    x = dodged(chart, line)
    if chart.kind == "effect":
        axes.vlines(x, *band(chart, line), color=look["color"], lw=0.8)
        partly = line.feasible < 1
        axes.plot(x[partly], line.y[partly], "x", color=look["color"], ms=7, mew=0.7)
        if chart.x.has_words:
            look = look | {"linestyle": ""}
        return axes.plot(x, line.y, **look)[0]
    if len(chart.names) <= _MOST_BANDS:
        axes.fill_between(x, *band(chart, line), color=look["color"], alpha=0.15, lw=0)
    # Each line's markers are shifted, so that they show where lines coincide.
    marks = np.linspace(0, len(x) - 1, _MARKERS * len(chart.names) + 1).round().astype(int)
    own = marks[chart.names.index(line.name) + 1 :: len(chart.names)]
    return axes.plot(x, line.y, **look, markevery=list(np.unique(own)))[0]


def _upright_ticks(chart: FactorChart, panel: float) -> float:
    """Returns the height of the x axis's labels if they must stand upright to fit, and else 0."""
    longest = LETTER * max((len(text) for _, text in chart.x.ticks), default=0)
    return longest if len(chart.x.ticks) * (LETTER + longest) > panel - 0.4 else 0.0


def _scales(axes: Axes, chart: FactorChart, rotation: float) -> None:
    axes.grid()
    plain_numbers(axes.xaxis)
    plain_numbers(axes.yaxis)
    if chart.x.ticks:
        places, texts = zip(*chart.x.ticks, strict=True)
        axes.set_xticks(places, texts, rotation=rotation)
        axes.xaxis.set_minor_locator(NullLocator())
    if chart.x.has_words:
        axes.set_xlim(-0.5, len(chart.x.ticks) - 0.5)
