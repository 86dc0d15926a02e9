"""Paints the drawing of a study's best plan with matplotlib."""

import math
import textwrap
from datetime import datetime
from typing import Any

import matplotlib.dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from pbap.analysis.comparison import Comparison
from pbap.reporting.drawing.layout import draw_plan
from pbap.reporting.drawing.looks import Look
from pbap.reporting.drawing.shapes import Box, Drawing, Panel, by_look
from pbap.reporting.drawing.times import axis_time
from pbap.reporting.printed.style import LETTER, LINE, SMALL, add_legend, new_figure, plain_numbers
from pbap.reporting.result_figures import best_run
from pbap.reporting.style import short_names

dates: Any = matplotlib.dates  # it has no type hints

_POINTS_PER_INCH = 72
_FRAME = 0.7  # inches for the title and the time axis
_SCREEN_WIDTH = 800  # the pixels that the figure's width stands for
_LEAST_PANEL = 0.5  # inches
_LEAST_ROW = 0.22  # inches for a plain berth, so that its boxes hold a line of text
_MOST_CRANE_PANELS = 4
_TICK_LETTERS = 14
# Light fills, which take black text and differ in grey too.
_FILLS = {Look.AT_BERTH: "#cfe3f1", Look.LOCKED: "0.62"}


def plan(comparison: Comparison, width: float) -> Figure:
    """Returns the figure of the run with the smallest gap."""
    instance, visits, title = best_run(comparison)
    return to_matplotlib(draw_plan(instance, visits, title=title), width)


def to_matplotlib(drawing: Drawing, width: float) -> Figure:
    """Returns the drawing as a figure that is `width` inches wide."""
    panels = drawing.panels
    if sum(panel.steps is not None for panel in panels) > _MOST_CRANE_PANELS:
        panels = [panel for panel in panels if panel.steps is None]
    heights = [_height(panel, width) for panel in panels]
    figure = new_figure(width, _FRAME + sum(heights))
    figure.suptitle(textwrap.fill(drawing.title, int(1.15 * width / LETTER)), size=SMALL)
    grid = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)
    legend: dict[Look, Artist] = {}
    for axes, panel, height in zip(grid.flat, panels, heights, strict=True):
        _y_axis(axes, panel, (figure.get_figheight() - _FRAME) * height / sum(heights))
        legend |= _paint(axes, drawing, panel)
    _time_axis(grid.flat[-1], drawing)
    if len(legend) > 1:
        add_legend(figure, list(legend.values()), [look.legend for look in legend])
    figure.draw_without_rendering()  # the labels need the final size of each box
    for axes, panel in zip(grid.flat, panels, strict=True):
        for box in panel.boxes:
            _write_label(axes, _rectangle(drawing, box), box.labels)
    return figure


def _height(panel: Panel, width: float) -> float:
    rows = len(panel.ticks or ())
    return max(panel.height * width / _SCREEN_WIDTH, _LEAST_PANEL, _LEAST_ROW * rows)


def _paint(axes: Axes, drawing: Drawing, panel: Panel) -> dict[Look, Artist]:
    """Paints the panel's shapes, and returns a sample of each look for the legend."""
    samples: dict[Look, Artist] = {}
    first, last = drawing.period
    in_view = (box for box in panel.boxes if box.start < last and box.end > first)
    for look, boxes in by_look(in_view).items():
        style = _box_style(look, is_ship=boxes[0].row is not None)
        rectangles = [_rectangle(drawing, box) for box in boxes]
        axes.add_collection(PatchCollection(rectangles, **style), autolim=False)
        samples[look] = Patch(**style)
    if panel.steps:
        times = [_x(drawing, time) for time, _ in panel.steps.points]
        heights = [height for _, height in panel.steps.points]
        axes.fill_between(times, heights, step="post", facecolor="0.8", edgecolor="black", lw=0.5)
    for look, lines in by_look(panel.lines).items():
        style = {"color": look.colour, "linewidth": 0.5, "linestyle": "--" if look.pattern else "-"}
        paths = [[(_x(drawing, time), y) for time, y in line.points] for line in lines]
        axes.add_collection(LineCollection(paths, **style), autolim=False)
        samples[look] = Line2D([], [], **style)
    return samples


def _box_style(look: Look, is_ship: bool) -> dict[str, Any]:
    return {
        "facecolor": _FILLS.get(look, (look.colour, look.opacity)),
        "edgecolor": "black" if is_ship else look.colour,
        "hatch": look.pattern * 5,
        "linewidth": 0.5,
        "zorder": 3 if is_ship else 1,  # lines lie at 2
    }


def _x(drawing: Drawing, time: float) -> float:
    moment = axis_time(drawing.clock, time)
    return float(dates.date2num(moment)) if isinstance(moment, datetime) else moment


def _rectangle(drawing: Drawing, box: Box) -> Rectangle:
    start, end = _x(drawing, box.start), _x(drawing, box.end)
    return Rectangle((start, box.low), end - start, box.high - box.low)


def _y_axis(axes: Axes, panel: Panel, inches: float) -> None:
    if panel.ticks:
        every = math.ceil(len(panel.ticks) * LINE / inches)
        names = list(short_names(panel.ticks.values(), _TICK_LETTERS).values())
        axes.set_yticks(list(panel.ticks)[::every], names[::every])
    axes.set(ylim=(panel.bottom, panel.top), ylabel=panel.title)


def _time_axis(axes: Axes, drawing: Drawing) -> None:
    axes.set(xlim=[_x(drawing, time) for time in drawing.period], xlabel=drawing.time_title)
    if drawing.clock.origin:
        axes.set_xlabel(drawing.time_title, loc="left")  # the month stands on the right
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        plain_numbers(axes.xaxis)


def _write_label(axes: Axes, rectangle: Rectangle, labels: tuple[str, ...]) -> None:
    """Writes the first of the labels that fits the rectangle, level or upright."""
    room = rectangle.get_bbox().transformed(axes.transData)
    across, up = abs(room.width), abs(room.height)
    if not labels or min(across, up) < SMALL * axes.figure.dpi / _POINTS_PER_INCH / 2:
        return
    x, y = rectangle.get_center()
    text = axes.text(x, y, "", size=SMALL, ha="center", va="center", zorder=4, in_layout=False)
    for words in labels:
        for rotation in (0, 90):
            text.set(text=words, rotation=rotation)
            needed = text.get_window_extent()
            if needed.width <= across and needed.height <= up:
                return
    text.remove()
