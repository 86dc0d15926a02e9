"""The report's heat maps, redrawn for print from the data of their Plotly figures."""

from html import unescape
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator

from pbap.analysis.comparison import Comparison
from pbap.analysis.values import show_all
from pbap.errors import InputError
from pbap.reporting.figure_parts import MOST_PANELS, arm_names
from pbap.reporting.printed.style import LETTER, SMALL, add_legend, new_figure, plain_numbers
from pbap.reporting.report import heatmaps
from pbap.reporting.setting_figures import plot_heatmap
from pbap.reporting.style import short_names
from pbap.spelling import option

_MARKERS = {"star": "*", "circle": "o", "x": "X", "square": "s", "triangle-down": "v"}


def heatmap(
    comparison: Comparison, width: float, x: str | None = None, y: str | None = None
) -> Figure:
    """Draws a panel for each arm that searched two parameters, each with its own scale."""
    charts = _charts(comparison, x, y)
    columns = min(len(charts), max(int(width / 3), 1 if len(charts) <= 3 else 2))
    rows, panel = -(-len(charts) // columns), width / columns
    figure = new_figure(width, 0.1 + rows * (0.5 + 0.5 * panel))
    marks: dict[str, Line2D] = {}
    titles = arm_names(comparison, int(8 * panel))
    for place, (arm, chart) in enumerate(charts.items(), 1):
        axes = figure.add_subplot(rows, columns, place, title=titles[arm])
        marks |= _draw(axes, chart, panel)
        scale = unescape(chart.layout.coloraxis.colorbar.title.text)
        bar = figure.colorbar(axes.collections[0], ticks=MaxNLocator(4), pad=0.02)
        plain_numbers(bar.ax.yaxis)
        if panel >= 3:
            bar.set_label(scale)
        else:
            figure.suptitle(scale, size=8)
    add_legend(figure, list(marks.values()), list(marks))
    return figure


def _charts(comparison: Comparison, x: str | None, y: str | None) -> dict[str, Any]:
    if (x is None) != (y is None) or (x is not None and x == y):
        raise InputError(
            f"give two different parameters as {option('x')} and {option('y')}, or neither."
        )
    searched = dict(comparison.results.arms[["arm", "searched"]].to_numpy())
    if x and y:
        arms = [arm for arm, names in searched.items() if {x, y} <= set(names)][:MOST_PANELS]
        charts = {arm: plot_heatmap(comparison, arm, x=x, y=y) for arm in arms}
    else:
        charts = heatmaps(comparison)
    if not charts:
        known = ", ".join(dict.fromkeys(name for names in searched.values() for name in names))
        raise InputError(
            f"no arm has searched {f'both {x} and {y}' if x else 'two parameters'}, so there is no"
            f" heat map. The searched parameters are: {known or 'none'}."
        )
    return charts


def _draw(axes: Axes, chart: Any, panel: float) -> dict[str, Line2D]:
    """Draws the cells and the marks, and returns the marks by name."""
    cells, *traces = chart.data
    values = np.asarray(cells.z, dtype=float)
    edges = [
        np.arange(size + 1) - 0.5 if given is None else given
        for given, size in zip((cells.x, cells.y), values.shape[::-1], strict=True)
    ]
    # The lightness of viridis rises steadily, so the best is lightest in grey too.
    axes.pcolormesh(*edges, values, cmap="viridis_r", edgecolors="face", linewidth=0.1)
    axes.set(xscale=chart.layout.xaxis.type or "linear", yscale=chart.layout.yaxis.type or "linear")
    _label(axes.xaxis, chart.layout.xaxis, panel - 1.0, panel)
    _label(axes.yaxis, chart.layout.yaxis, None, panel)
    look: dict[str, Any] = {"mfc": "black", "mec": "white", "mew": 0.4, "ls": "none"}
    return {
        trace.name: axes.plot(
            trace.x,
            trace.y,
            marker=_MARKERS[trace.marker.symbol],
            ms=0.6 * trace.marker.size,
            zorder=2 + trace.zorder,
            **look,
        )[0]
        for trace in traces
        if len(trace.x)
    }


def _label(axis: Axis, layout: Any, room: float | None, panel: float) -> None:
    """Labels an axis. On a horizontal one, labels that exceed its length `room` turn upright."""
    axis.set_label_text(unescape(layout.title.text), size=8 if panel >= 3 else SMALL)
    plain_numbers(axis)
    if layout.tickvals is None or (layout.ticktext is None and len(layout.tickvals) > 11):
        return
    ticks = [tick for tick in layout.tickvals if axis.get_data_interval()[0] <= tick]
    ticks = [tick for tick in ticks if tick <= axis.get_data_interval()[1]]
    if layout.ticktext is None and layout.type != "log":
        return  # settings on a number line may lie too close together to label each
    names = list(short_names(map(unescape, layout.ticktext or show_all(ticks)), 14).values())
    if all(name.replace(".", "").isdigit() for name in names):
        every = 1 + (len(names) - 1) // int(3.3 * panel)
        ticks, names = ticks[::every], names[::every]
    crowded = room is not None and LETTER * sum(len(name) + 1 for name in names) > room
    axis.set_ticks(ticks, names, rotation=90 if crowded else 0)
    axis.set_minor_locator(NullLocator())
