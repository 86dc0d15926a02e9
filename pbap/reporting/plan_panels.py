"""The panels of the plan chart, which share its time axis, and what is drawn in each."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from heapq import heappop, heappush
from typing import Any, NamedTuple

from plotly.graph_objects import Bar, Scatter

from pbap.problem.clock import Clock
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.reporting.plan_colours import HATCHED, MARKERS, SOUND
from pbap.reporting.plan_geometry import (
    Rectangle,
    closed_rectangles,
    closure_rectangles,
    cranes_in_use,
    ship_rectangle,
    wall_time,
)
from pbap.reporting.plan_labels import bar_note, describe_closure, describe_mark, folded_name
from pbap.reporting.plan_marks import Mark
from pbap.reporting.style import GRID, MUTED, SKY, VERMILION, faint, label, short_label

# A plain berth's row is 1 high: its bars, and under them a strip for the ships that wait.
_BAR = 0.5
_STRIP = 0.34
_LETTERS = 115  # that fit across the chart on a small screen
_LINE = 14  # the height of a line of text, in pixels


class Panel(NamedTuple):
    traces: list[Bar | Scatter]
    axis: dict[str, Any]
    height: int  # in pixels


@dataclass(frozen=True)
class Drawing:
    """Draws one plan."""

    instance: Instance
    marks: list[Mark]
    numbers: dict[int, int]  # each ship's row in the table
    view: tuple[float, float]
    height: int  # that its panels should share, if they can

    def panels(self) -> list[Panel]:
        """Each quay with its cranes under it, and then all plain berths in one panel."""
        berths = self.instance.berths
        quays = [place for place, berth in enumerate(berths) if berth.continuous]
        plain = [place for place, berth in enumerate(berths) if not berth.continuous]
        share = self.height // (5 * len(quays) + len(plain))
        panels = []
        for place in quays:
            panels.append(self._quay(place, max(180, min(480, 4 * share))))
            if berths[place].cranes:
                panels.append(self._cranes(place))
        if plain:
            panels.append(self._berths(plain, max(30, min(100, share))))
        return panels

    def _quay(self, place: int, height: int) -> Panel:
        quay, clock = self.instance.berths[place], self.instance.clock
        ships = [mark for mark in self.marks if mark.visit.berth == place]
        shapes = [ship_rectangle(self.instance, mark.visit) for mark in ships]
        low = min([0.0, *(shape.low for shape in shapes)])
        high = max([quay.length or 1.0, *(shape.high for shape in shapes)])
        points: list[tuple[float, float] | None] = []
        for mark, shape in zip(ships, shapes, strict=True):
            if (arrival := self.instance.ships[mark.visit.ship].arrival) < shape.start - SLACK:
                middle = (shape.low + shape.high) / 2
                points += [(arrival, middle), (shape.start, middle), None]
        waits = self._waits(points).update(zorder=-1)  # behind the ships
        bars = self._bars({place: (0.0, 1.0)}, height / (high - low))
        name = short_label(quay.name if len(quay.name) > 3 else f"Quay {quay.name}", height // 12)
        axis = {
            # Benchmark files have no units, and some count in sections of 10 m.
            "title": f"{name} ({'m' if clock.unit else 'position'})",
            "range": [low - (high - low) / 100, high + (high - low) / 100],
            "tickformat": ",~f",
            "fixedrange": True,
        }
        return Panel([*bars, waits], axis, height)

    def _cranes(self, place: int) -> Panel:
        total, clock = self.instance.berths[place].cranes or 0, self.instance.clock
        steps = cranes_in_use((mark.visit for mark in self.marks), place)
        steps = [(steps[0][0], 0), *steps] if steps else []
        most = max([total, *(count for _, count in steps)])
        used = Scatter(
            x=[wall_time(clock, time) for time, _ in steps],
            y=[count for _, count in steps],
            name="Cranes in use",
            mode="lines",
            line={"shape": "hv", "color": SKY, "width": 1.5 if len(steps) < 300 else 0.5},
            fill="tozeroy",
            fillcolor=faint(SKY, 0.4),
            hovertemplate=f"%{{y}} of {total} cranes from %{{x}}<extra></extra>",
            legendrank=3000,
        )
        limit = Scatter(
            x=[wall_time(clock, time) for time in self.view],
            y=[total, total],
            name="Cranes available",
            mode="lines",
            line={"color": VERMILION if most > total else MUTED, "width": 1, "dash": "dash"},
            hoverinfo="skip",
            showlegend=False,
        )
        axis = {"title": "Cranes", "range": [0, most * 1.12], "tickvals": [0, total]}
        return Panel([used, limit], axis | {"fixedrange": True}, 64)

    def _berths(self, places: list[int], row_height: int) -> Panel:
        rows = {place: row for row, place in enumerate(places)}
        queues = defaultdict(list)
        for visit in (mark.visit for mark in self.marks if mark.visit.berth in rows):
            if visit.start > (arrival := self.instance.ships[visit.ship].arrival) + SLACK:
                queues[rows[visit.berth]].append((arrival, visit.start))
        points: list[tuple[float, float] | None] = []
        for row, waits in queues.items():
            waits.sort()
            lines, edge = _free_lines(waits), row + _BAR / 2
            step = _STRIP / max(3, max(lines) + 1)
            for (arrival, start), line in zip(waits, lines, strict=True):
                level = round(edge + step * (line + 1), 4)
                points += [(arrival, level), (start, level), (start, edge), None]
        bars = self._bars(
            {place: (row - _BAR / 2, _BAR) for place, row in rows.items()}, row_height
        )
        names = [self.instance.berths[place].name for place in places]
        axis = {
            "title": "Berth" if all(len(name) <= 4 for name in names) else None,
            "tickvals": list(range(len(places))),
            "ticktext": list(map(short_label, names)),
            "range": [len(places) - 0.3, -0.35],
            "showgrid": False,
            "fixedrange": True,
        }
        return Panel([*bars, self._waits(points)], axis, len(places) * row_height + 10)

    def _bars(self, scales: dict[int, tuple[float, float]], pixels: float) -> list[Bar]:
        """`scales` has an offset and a factor for each of the panel's berths."""
        instance, clock = self.instance, self.instance.clock

        def placed(shape: Rectangle) -> Rectangle:
            offset, factor = scales[shape.berth]
            return shape._replace(
                low=offset + factor * shape.low, high=offset + factor * shape.high
            )

        bars = []
        shapes = closed_rectangles(instance, [mark.visit for mark in self.marks])
        if closed := [placed(shape) for shape in shapes if shape.berth in scales]:
            look = {"marker_color": GRID, "hoverinfo": "skip", "legendrank": 2000}
            bars.append(_rectangles(clock, closed, name="Berth closed", **look))
        pairs = zip(instance.closures, closure_rectangles(instance), strict=True)
        if closures := {given: placed(shape) for given, shape in pairs if shape.berth in scales}:
            texts = [describe_closure(clock, closure) for closure in closures]
            look = {"marker": HATCHED, "hovertext": texts, "hoverinfo": "text", "legendrank": 2000}
            bars.append(_rectangles(clock, list(closures.values()), name="Closure", **look))
        by_state = defaultdict(list)
        for mark in self.marks:
            if mark.visit.berth in scales:
                by_state[mark.state].append(mark)
        for marks in filter(None, (by_state[state] for state in MARKERS)):
            shapes = [placed(ship_rectangle(instance, mark.visit)) for mark in marks]
            bars.append(self._ships(marks, shapes, pixels))
        return bars

    def _ships(self, marks: list[Mark], shapes: list[Rectangle], pixels: float) -> Bar:
        instance, state = self.instance, marks[0].state
        texts, details = [], []
        for mark, shape in zip(marks, shapes, strict=True):
            name, note = instance.ships[mark.visit.ship].name, bar_note(instance, mark.visit)
            letters = int(_LETTERS * (shape.end - shape.start) / (self.view[1] - self.view[0]))
            lines = int((shape.high - shape.low) * pixels / _LINE)
            under = f"<br>{note}" if note and lines > 1 else ""
            texts.append(folded_name(name, letters, lines - bool(under)) + under)
            details.append([self.numbers[mark.visit.ship], label(name), note, mark.visit.cranes])
        crowded = len(instance.ships) > 60 * len(instance.berths)
        return _rectangles(
            instance.clock,
            shapes,
            name=state,
            marker={**MARKERS[state], "line": {"color": "white", "width": 0.3 if crowded else 1}},
            text=texts,
            customdata=details,  # from which a page fits the text anew after each zoom
            unselected={"marker": {"opacity": 0.4}},
            textposition="inside",
            textangle=0,
            insidetextanchor="middle",
            textfont={"color": "white" if state in SOUND else "black", "size": 11},
            hovertext=[describe_mark(instance, mark) for mark in marks],
            hoverinfo="text",
        )

    def _waits(self, points: list[tuple[float, float] | None]) -> Scatter:
        return Scatter(
            x=[point and wall_time(self.instance.clock, point[0]) for point in points],
            y=[point and point[1] for point in points],
            name="Waiting, from arrival",
            mode="lines",
            line={"color": MUTED, "width": 1 if len(self.marks) <= 300 else 0.4},
            hoverinfo="skip",
            legendrank=1500,
        )


def _rectangles(clock: Clock, shapes: list[Rectangle], **look: object) -> Bar:
    def length(shape: Rectangle) -> float:
        left, right = wall_time(clock, shape.start), wall_time(clock, shape.end)
        if isinstance(left, datetime) and isinstance(right, datetime):
            return max(0.0, (right - left) / timedelta(milliseconds=1))
        return shape.end - shape.start

    return Bar(
        orientation="h",
        y=[(shape.low + shape.high) / 2 for shape in shapes],
        width=[shape.high - shape.low for shape in shapes],
        base=[wall_time(clock, shape.start) for shape in shapes],
        x=list(map(length, shapes)),
        **look,
    )


def _free_lines(waits: list[tuple[float, float]]) -> list[int]:
    """The number of the lowest free line for each wait, so that no two waits overlap."""
    lines: list[int] = []
    free: list[int] = []
    busy: list[tuple[float, int]] = []
    for arrival, start in waits:
        while busy and busy[0][0] < arrival:
            heappush(free, heappop(busy)[1])
        lines.append(heappop(free) if free else len(busy))
        heappush(busy, (start, lines[-1]))
    return lines
