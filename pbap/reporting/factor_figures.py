"""Draws a chart by factors for the browser."""

import textwrap
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from pbap.reporting.factor_chart import FactorChart, Line, Scale, band, dodged
from pbap.reporting.style import (
    AXIS_LOOK,
    LAYOUT,
    arm_lines,
    faint,
    label,
    log_axis,
    short_labels,
)

_PANEL_HEIGHT = 300  # in pixels
_ROW_SPACE = 95
_COLUMN_SPACE = 0.08  # of the width
_TITLE_LETTERS = 34  # that fit along a panel
_MOST_BANDS = 6  # more would hide the lines


def factor_figure(chart: FactorChart) -> Figure:
    return Figure(figure_data(chart)).update_layout(template="none")


def figure_data(chart: FactorChart, columns: int = 3) -> dict[str, Any]:
    """Returns a Plotly figure as plain data, which is far quicker to make than a `Figure`."""
    columns = min(columns, len(chart.panels))
    rows = -(-len(chart.panels) // columns)
    height = rows * _PANEL_HEIGHT + (rows - 1) * _ROW_SPACE
    legend = {"orientation": "h", "x": 0, "y": 1 + 26 / height, "yanchor": "bottom"}
    layout = LAYOUT | {"height": height + 130, "showlegend": True, "legend": legend}
    looks, names = arm_lines(chart.names), short_labels(chart.names, 44)
    traces: list[dict[str, Any]] = []
    titles, listed = [], set()
    every_line = [line for lines in chart.panels.values() for line in lines]
    width = (1 - _COLUMN_SPACE * (columns - 1)) / columns
    for place, (title, name) in enumerate(short_labels(chart.panels, 36).items()):
        row, column = divmod(place, columns)
        left = column * (width + _COLUMN_SPACE)
        top = 1 - row * (_PANEL_HEIGHT + _ROW_SPACE) / height
        number = str(place + 1) if place else ""
        x_axis = _axis(chart.x, [x for line in every_line for x in line.x[[0, -1]]])
        y_axis = _axis(chart.y, [y for line in every_line for y in line.y[[0, -1]]])
        x_axis |= {"domain": [left, min(1, left + width)], "anchor": f"y{number}"}
        y_axis |= {"domain": [max(0, top - _PANEL_HEIGHT / height), top], "anchor": f"x{number}"}
        if column:
            del y_axis["title"]
        if place and chart.shares_y:
            y_axis["matches"] = "y"
        layout |= {f"xaxis{number}": x_axis, f"yaxis{number}": y_axis}
        centre = {"x": left + width / 2, "y": top, "xanchor": "center", "yanchor": "bottom"}
        titles.append({"text": name, "showarrow": False, "xref": "paper", "yref": "paper"} | centre)
        for line in chart.panels[title]:
            shared = {"name": names[line.name], "legendgroup": names[line.name], "type": "scatter"}
            shared |= {"xaxis": f"x{number}", "yaxis": f"y{number}"}
            *bands, trace = _traces(chart, line, looks[line.name])
            traces += [
                shared | one for one in (*bands, trace | {"showlegend": line.name not in listed})
            ]
            listed.add(line.name)
    return {"data": traces, "layout": layout | {"annotations": titles}}


def _traces(chart: FactorChart, line: Line, look: dict[str, str]) -> list[dict[str, Any]]:
    """Returns the line's band, if it has one, and then the line."""
    x, colour = _plain(dodged(chart, line)), look["color"]
    trace = {"x": x, "y": _plain(line.y), "line": look, "hovertemplate": "%{x}: %{y:,.4~r}"}
    if chart.kind == "effect":
        symbols = ["circle" if share == 1 else "x" for share in line.feasible]
        trace["mode"] = "markers" if chart.x.has_words else "lines+markers"
        trace["marker"] = {"color": colour, "size": 8, "symbol": symbols}
        trace["error_y"] = {"array": _plain(line.half), "color": colour, "thickness": 1.5}
        return [trace]
    trace["mode"] = "lines" if len(x) > 1 else "markers"
    if len(chart.names) > _MOST_BANDS:
        return [trace]
    low, high = band(chart, line)
    area = {"x": x + x[::-1], "y": _plain(high) + _plain(low)[::-1], "fillcolor": faint(colour)}
    return [
        area | {"fill": "toself", "mode": "none", "hoverinfo": "skip", "showlegend": False},
        trace,
    ]


def _axis(scale: Scale, ends: list[float]) -> dict[str, Any]:
    axis = AXIS_LOOK | (log_axis("", ends) if scale.logarithmic else {"tickformat": ",~r"})
    if scale.ticks:
        axis["tickvals"] = [float(place) for place, _ in scale.ticks]
        axis["ticktext"] = [label(text) for _, text in scale.ticks]
    title = "<br>".join(map(label, textwrap.wrap(scale.title, _TITLE_LETTERS)))
    return axis | {"title": {"text": title, "standoff": 10}}


def _plain(values: Any) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]
