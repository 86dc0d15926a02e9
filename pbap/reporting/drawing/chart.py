"""Paints a drawing as a Plotly figure. In pbap's pages, `plan_names.js` then fits its labels."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from plotly.graph_objects import Figure

from pbap.reporting.drawing.looks import SOUND, Look
from pbap.reporting.drawing.shapes import Box, Drawing, Line, Panel, Steps, by_look
from pbap.reporting.drawing.times import axis_time
from pbap.reporting.style import VERMILION, faint, label, styled

# In pixels.
_GAP, _HEADING = 18, 44  # above a panel
_FRAME, _TITLE = 100, 40  # what the figure needs beside its panels
_LINE = 14  # of text
_SHEET = 880  # the panels that one sheet of paper holds, since print may shrink them

_LETTERS = 115  # that fit across the chart on a small screen
_CROWDED = 300  # shapes of one look in a panel, beyond which lines are thin

_Plotly = dict[str, Any]


def to_plotly(drawing: Drawing) -> Figure:
    """Returns the drawing as a figure, with a y axis for each panel."""
    panels = {f"y{at}" if at > 1 else "y": panel for at, panel in enumerate(drawing.panels, 1)}
    traces, in_legend = [], set()
    for axis, panel in panels.items():
        for look, trace in _traces(drawing, panel):
            legend = {"name": look.legend, "legendgroup": look.name, "legendrank": _rank(look)}
            traces.append(trace | legend | {"yaxis": axis, "showlegend": look not in in_legend})
            in_legend.add(look)
    layout, height = _stacked(panels)
    time_axis = {
        "type": "date" if drawing.clock.origin else "linear",
        "range": [axis_time(drawing.clock, time) for time in drawing.period],
        "tickformat": None if drawing.clock.origin else ",~f",
    }
    layout["xaxis"] |= time_axis | {"title": label(drawing.time_title)}
    for axis, panel in panels.items():
        layout[_key(axis)] |= _y_axis(panel)
    upper_plan = [axis for axis, panel in panels.items() if panel.plan == drawing.panels[0].plan]
    if len(upper_plan) < len(panels):
        # The time axis is repeated, since the lower plan may be off the screen. Ticks that are
        # copied by pixel read 23:59, and Plotly draws no axis that has no trace.
        copy = {"matches": "x", "overlaying": "x", "showgrid": False, "tickmode": "auto"}
        layout["xaxis2"] = time_axis | copy | {"anchor": upper_plan[-1]}
        traces.append({"x": [], "y": [], "xaxis": "x2", "yaxis": upper_plan[-1]})
    title_height = _TITLE if drawing.title else 0
    figure = styled(
        Figure(traces, layout),
        title=_title(drawing),
        height=_FRAME + title_height + height,
        barmode="overlay",
        showlegend=True,
        hovermode="closest",
        uniformtext={"minsize": 10, "mode": "hide"},
        meta={"plan": True, "sheets": _sheets(panels)},
    )
    return figure.update_layout(margin_t=figure.layout.margin.t + title_height)


def _stacked(panels: dict[str, Panel]) -> tuple[_Plotly, int]:
    """Returns the layout that stacks the panels, each plan's under its heading, and its height."""
    tops, headings, height, plan = {}, [], -_GAP, ""
    for axis, panel in panels.items():
        if panel.plan != plan:
            plan, height = panel.plan, height + _HEADING
            place = {"xref": "paper", "x": 0, "yref": f"{axis} domain", "y": 1}
            anchors = {"xanchor": "left", "yanchor": "bottom", "showarrow": False}
            headings.append({"name": "heading", "text": f"<b>{label(plan)}</b>"} | place | anchors)
        tops[axis] = height + _GAP
        height += _GAP + panel.height
    layout: _Plotly = {"xaxis": {"anchor": list(panels)[-1]}, "annotations": headings}
    for axis, top in tops.items():
        domain = [1 - (top + panels[axis].height) / height, 1 - top / height]
        layout[_key(axis)] = {"domain": domain, "anchor": "x"}
    return layout, height


def _sheets(panels: dict[str, Panel]) -> list[_Plotly]:
    """Returns the layout and the height for each sheet of paper. No panel is split."""
    sheets: list[dict[str, Panel]] = [{}]
    for axis, panel in panels.items():
        if sheets[-1] and _stacked(sheets[-1] | {axis: panel})[1] > _SHEET:
            sheets.append({})
        sheets[-1][axis] = panel
    return [{"layout": layout, "height": height} for layout, height in map(_stacked, sheets)]


def _key(axis: str) -> str:
    return axis.replace("y", "yaxis")


def _y_axis(panel: Panel) -> _Plotly:
    axis = {"title": label(panel.title), "range": [panel.bottom, panel.top], "fixedrange": True}
    if panel.ticks is None:
        return axis | {"tickformat": ",~f"}
    ticks = {"tickvals": list(panel.ticks), "ticktext": list(map(label, panel.ticks.values()))}
    return axis | ticks | {"showgrid": False}


def _title(drawing: Drawing) -> _Plotly | None:
    if not drawing.title:
        return None
    font = {} if drawing.feasible else {"color": VERMILION, "weight": "bold"}
    place = {"x": 0.01, "yref": "container", "y": 1, "yanchor": "top", "pad": {"t": 16}}
    return {"text": label(drawing.title), "font": font, **place}


def _rank(look: Look) -> int:
    """Returns a look's place in the legend, where the ships come first."""
    looks = list(Look)
    return (looks.index(look) - looks.index(Look.AT_BERTH)) % len(looks) + 1


def _traces(drawing: Drawing, panel: Panel) -> Iterator[tuple[Look, _Plotly]]:
    for look, boxes in by_look(panel.boxes).items():
        yield look, _bars(drawing, look, boxes) | _bar_labels(drawing, panel, boxes)
    if panel.steps:
        yield panel.steps.look, _area(drawing, panel.steps)
    for look, lines in by_look(panel.lines).items():
        yield look, _lines(drawing, look, lines)


def _bars(drawing: Drawing, look: Look, boxes: list[Box]) -> _Plotly:
    starts = [axis_time(drawing.clock, box.start) for box in boxes]
    ends = [axis_time(drawing.clock, box.end) for box in boxes]
    edge = {"color": "white", "width": 0.3 if len(boxes) > _CROWDED else 1}
    fill = look.colour if look.opacity == 1 else faint(look.colour, look.opacity)
    pattern: _Plotly = {"shape": look.pattern, "solidity": 0.85}
    if not look.opacity:
        edge["color"] = look.colour
        pattern |= {"fgcolor": look.colour, "fgopacity": 1, "solidity": 0.25, "size": 7}
    return {
        "type": "bar",
        "orientation": "h",
        "base": starts,
        "x": list(map(_length, starts, ends)),
        "y": [(box.low + box.high) / 2 for box in boxes],
        "width": [box.high - box.low for box in boxes],
        "marker": {"color": fill, "pattern": pattern, "line": edge},
        "hovertext": [_tooltip(*box.tooltip) if box.tooltip else "" for box in boxes],
        "hoverinfo": "text",
        "zorder": -2 if boxes[0].row is None else 0,  # lines pass between these and the ships
    }


def _bar_labels(drawing: Drawing, panel: Panel, boxes: list[Box]) -> _Plotly:
    if not boxes[0].labels:
        return {}
    return {
        "text": [_text(_likely_label(drawing, panel, box)) for box in boxes],
        # From these, a page chooses the text anew after each zoom.
        "customdata": [
            [box.row, label(box.tag), "\n".join(map(_text, box.labels))] for box in boxes
        ],
        "textposition": "inside",
        "textangle": 0,
        "insidetextanchor": "middle",
        "textfont": {"color": "white" if boxes[0].look in SOUND else "black", "size": 11},
        "unselected": {"marker": {"opacity": 0.4}},
    }


def _likely_label(drawing: Drawing, panel: Panel, box: Box) -> str:
    """Returns the label for a figure outside pbap's pages. Plotly hides it until it fits."""
    letters = _LETTERS * (box.end - box.start) / (drawing.period[1] - drawing.period[0])
    most_lines = panel.height * (box.high - box.low) / abs(panel.top - panel.bottom) / _LINE
    for text in box.labels:
        lines = text.split("\n")
        if len(lines) <= most_lines and max(map(len, lines)) <= letters:
            return text
    return box.labels[-1].replace("\n", " ")


def _lines(drawing: Drawing, look: Look, lines: list[Line]) -> _Plotly:
    points = [point for line in lines for point in (*line.points, None)]
    width = 0.4 if len(lines) > _CROWDED else 1
    return {
        "x": [point and axis_time(drawing.clock, point[0]) for point in points],
        "y": [point and point[1] for point in points],
        "mode": "lines",
        "line": {"color": look.colour, "width": width, "dash": "dash" if look.pattern else "solid"},
        "hoverinfo": "skip",
        "zorder": -1,
    }


def _area(drawing: Drawing, steps: Steps) -> _Plotly:
    look, width = steps.look, 0.5 if len(steps.points) > _CROWDED else 1.5
    return {
        "x": [axis_time(drawing.clock, time) for time, _ in steps.points],
        "y": [height for _, height in steps.points],
        "mode": "lines",
        "line": {"shape": "hv", "color": look.colour, "width": width},
        "fill": "tozeroy",
        "fillcolor": faint(look.colour, look.opacity),
        "hovertemplate": f"%{{y}} {steps.unit} from %{{x}}<extra></extra>",
        "zorder": -1,
    }


def _length(start: float | datetime, end: float | datetime) -> float:
    """Returns a bar's length, which on an axis of dates is in milliseconds."""
    length = end - start  # type: ignore[operator]
    return length / timedelta(milliseconds=1) if isinstance(length, timedelta) else length


def _tooltip(heading: str, *lines: str) -> str:
    return "<br>".join([f"<b>{label(heading)}</b>", *map(label, lines)])


def _text(text: str) -> str:
    return label(text).replace("\n", "<br>")
