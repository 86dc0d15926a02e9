"""The best plan: berths by time, and metres by time for each continuous quay."""

import textwrap
from collections.abc import Iterable
from datetime import datetime
from typing import Any

import matplotlib.dates
from matplotlib import patches
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pbap.analysis.comparison import Comparison
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.reporting import plan_geometry as geometry
from pbap.reporting.plan_geometry import Rectangle
from pbap.reporting.printed.style import LETTER, add_legend, new_figure, plain_numbers
from pbap.reporting.result_figures import best_run
from pbap.reporting.style import shortened

dates: Any = matplotlib.dates  # it has no type hints

_LOOKS: dict[str, dict[str, Any]] = {
    "Closed": {"facecolor": "white", "edgecolor": "0.5", "hatch": "/////", "linewidth": 0.4},
    "At berth": {"facecolor": "#cfe3f1", "edgecolor": "black", "linewidth": 0.5},
    "Locked": {"facecolor": "0.62", "edgecolor": "black", "linewidth": 1.1},
}
_BAR = 0.7  # of a plain berth's row
_MOST_CRANE_PANELS = 4
_NAME_POINTS = 5.5


def plan(comparison: Comparison, width: float) -> Figure:
    instance, visits, title = best_run(comparison)
    plain = [place for place, berth in enumerate(instance.berths) if not berth.continuous]
    quays = [place for place, berth in enumerate(instance.berths) if berth.continuous]
    craned = [place for place, berth in enumerate(instance.berths) if berth.cranes]
    craned = craned if len(craned) <= _MOST_CRANE_PANELS else []
    heights = [0.6 * width / len(quays) ** 0.5 for _ in quays]
    heights += [min(4.0, 0.2 + 0.27 * len(plain))] * bool(plain) + [0.5] * len(craned)
    figure = new_figure(width, 0.7 + sum(heights))
    figure.suptitle(textwrap.fill(title, int(1.15 * width / LETTER)), size=7)
    panels = list(
        figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights).flat
    )

    axes_of = dict(zip(quays, panels, strict=False)) | {at: panels[len(quays)] for at in plain}
    # The public benchmarks state no units, and count positions in sections of the quay.
    measure = "Metres" if instance.clock.unit else "Position"
    for place in quays:
        berth = instance.berths[place]
        where = "the quay" if len(instance.berths) == 1 else shortened(berth.name, 12)
        axes_of[place].set(ylim=(0, berth.length), ylabel=f"{measure} along {where}")
    if plain:
        rows = panels[len(quays)]
        names = [shortened(instance.berths[place].name, 14) for place in plain]
        every = 1 + len(plain) // 35
        rows.set_yticks(range(0, len(plain), every), names[::every])
        rows.set(ylim=(len(plain) - 0.5, -0.5), ylabel="Berth")
    for place, axes in zip(craned, panels[len(panels) - len(craned) :], strict=True):
        _cranes(axes, instance, visits, place)
    _time_axis(panels[-1], instance, visits)

    def shapes(rectangles: Iterable[Rectangle]) -> list[tuple[Axes, patches.Rectangle]]:
        return [(axes_of[one.berth], _shape(instance, one, plain)) for one in rectangles]

    stays = shapes(geometry.ship_rectangle(instance, visit) for visit in visits)
    closed = geometry.closure_rectangles(instance) + geometry.closed_rectangles(instance, visits)
    first, last = geometry.time_range(instance, visits)
    closed = [one for one in closed if one.start < last and one.end > first]
    by_look = {"Closed": shapes(closed), "At berth": [], "Locked": []}
    for visit, stay in zip(visits, stays, strict=True):
        by_look["Locked" if instance.ships[visit.ship].locked else "At berth"].append(stay)
    for name, found in by_look.items():
        for axes in panels:
            if own := [shape for owner, shape in found if owner is axes]:
                axes.add_collection(PatchCollection(own, **_LOOKS[name]), autolim=False)
    if len(used := [name for name in _LOOKS if by_look[name]]) > 1:
        add_legend(figure, [patches.Patch(**_LOOKS[name]) for name in used], used)

    figure.draw_without_rendering()  # the names need the final size of each rectangle
    for visit, (axes, shape) in zip(visits, stays, strict=True):
        _name(axes, shape, instance.ships[visit.ship].name, geometry.crane_numbers(visit))
    return figure


def _x(instance: Instance, time: float) -> float:
    moment = geometry.wall_time(instance.clock, time)
    return float(dates.date2num(moment)) if isinstance(moment, datetime) else moment


def _shape(instance: Instance, rectangle: Rectangle, plain: list[int]) -> patches.Rectangle:
    start, end = _x(instance, rectangle.start), _x(instance, rectangle.end)
    low, height = rectangle.low, rectangle.high - rectangle.low
    if rectangle.berth in plain:
        low, height = plain.index(rectangle.berth) - _BAR / 2, _BAR
    return patches.Rectangle((start, low), end - start, height)


def _time_axis(axes: Axes, instance: Instance, visits: list[Visit]) -> None:
    clock = instance.clock
    unit = clock.zone if clock.origin else clock.unit
    limits = [_x(instance, time) for time in geometry.time_range(instance, visits)]
    axes.set(xlim=limits, xlabel=f"Time ({unit})" if unit else "Time")
    if clock.origin:
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        plain_numbers(axes.xaxis)


def _cranes(axes: Axes, instance: Instance, visits: list[Visit], place: int) -> None:
    berth, steps = instance.berths[place], geometry.cranes_in_use(visits, place)
    times, numbers = [_x(instance, time) for time, _ in steps], [number for _, number in steps]
    axes.fill_between(times, numbers, step="post", facecolor="0.8", edgecolor="black", lw=0.5)
    limit = berth.cranes or 0
    axes.axhline(limit, color="black", lw=0.6, ls="--")
    axes.set(ylim=(0, 1.15 * max([limit, *numbers])), yticks=[0, limit])
    several = len(instance.berths) > 1
    axes.set_ylabel(f"Cranes\n{shortened(berth.name, 9)}" if several else "Cranes", size=7)


def _name(axes: Axes, shape: patches.Rectangle, name: str, cranes: str) -> None:
    """Writes as much of the name and the cranes as fits, level or upright."""
    room = shape.get_bbox().transformed(axes.transData)
    across, up = abs(room.width), abs(room.height)
    if min(across, up) < _NAME_POINTS * axes.figure.dpi / 72:
        return
    x, y = shape.get_bbox().get_points().mean(axis=0)
    text = axes.text(x, y, "", size=_NAME_POINTS, ha="center", va="center")
    text.set_in_layout(False)
    with_cranes = [f"{name}\n({cranes})", f"{name} ({cranes})"] if cranes else []
    for words in (*with_cranes, name, textwrap.fill(name, 10), shortened(name, 7)):
        for rotation in (0, 90):
            text.set(text=words, rotation=rotation)
            needed = text.get_window_extent()
            if needed.width <= across and needed.height <= up:
                return
    text.remove()
