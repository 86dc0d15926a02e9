"""Lays a plan out as shapes: time against each quay's length, and against the plain berths."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import accumulate
from math import inf

from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Violation, Visit
from pbap.reporting.drawing import labels, tides
from pbap.reporting.drawing.looks import Look
from pbap.reporting.drawing.marks import Mark, OtherPlan, marks_of, replay_marks, table_rows
from pbap.reporting.drawing.shapes import Box, Drawing, Line, Panel, Steps
from pbap.reporting.drawing.times import is_repeated
from pbap.reporting.style import short_names

# Heights in pixels. The panels share `_HEIGHT`, within the least and the most for each.
_HEIGHT = 720
_QUAY_HEIGHT = (180, 480)
_ROW_HEIGHT = (36, 90)
_CRANES_HEIGHT = 64
_ROWS_PER_QUAY = 4  # a quay's share, in rows of plain berths
_MOST_ROWS = 16  # in one panel, so that a panel fits on a sheet of paper
_LETTER = 12  # the pixels of a quay's height that each letter of its title needs

# A plain berth's row is 1 high: its boxes, and under them a strip for the ships that wait.
_BOX = 0.6
_STRIP = 0.28
_LEAST_WAITING_LINES = 3  # that a strip is divided into

_MARGIN = 0.01  # around the plan, as a share of each axis
_CRANES_HEADROOM = 1.1
_LEAD_IN = 1 / 6  # the most that is shown before the first start, as a share of the plan
_UNKNOWN_LENGTH = 0.05  # of a ship, as a share of its quay


def draw_plan(
    instance: Instance,
    visits: Sequence[Visit],
    *,
    title: str = "",
    violations: Sequence[Violation] = (),
    other: OtherPlan | None = None,
    now: float | None = None,
    numbered: bool = False,
) -> Drawing:
    """Returns a plan's drawing: a box for each stay, and a line for each wait.

    Args:
        instance: The instance that the plan is for.
        visits: The plan.
        title: What stands above the drawing.
        violations: The broken rules. The title counts them, and their ships are marked.
        other: A plan to draw underneath. The ships that moved are marked in both.
        now: The moment of replanning. The time before it is shaded as the past.
        numbered: Whether a table goes with the drawing, so that "#7" may stand for a name.
    """
    plans = [("", instance, marks_of(instance, visits, violations))]
    if other and other.announced:
        plans = [
            ("What happened", instance, replay_marks(instance, visits, violations, other.visits)),
            (other.name, other.announced, marks_of(other.announced, other.visits)),
        ]
    elif other:
        broken = other.score.violations
        heading = labels.with_broken_rules(other.name, broken)
        plans = [
            ("The new plan", instance, marks_of(instance, visits, violations, other.visits)),
            (heading, instance, marks_of(instance, other.visits, broken, visits)),
        ]
    all_visits = [mark.visit for *_, marks in plans for mark in marks]
    period = _period(instance, all_visits)
    layout = _Layout(instance, period, now, table_rows(instance, visits), numbered)
    return Drawing(
        title=labels.with_broken_rules(title, violations),
        feasible=not violations,
        clock=instance.clock,
        time_title=_time_title(instance, all_visits),
        period=period,
        panels=[
            panel._replace(plan=heading)
            for heading, own, marks in plans
            for panel in replace(layout, instance=own).panels(marks, _HEIGHT // len(plans))
        ],
    )


@dataclass(frozen=True)
class _Layout:
    """What the plans of one drawing have in common."""

    instance: Instance
    period: tuple[float, float]
    now: float | None
    rows: dict[int, int]
    numbered: bool

    def panels(self, marks: list[Mark], height: int) -> Iterator[Panel]:
        """Yields each quay with its cranes under it, then the plain berths, and last any tide."""
        berths, at_berth = self.instance.berths, defaultdict(list)
        for mark in marks:
            at_berth[mark.visit.berth].append(mark)
        quays = [place for place, berth in enumerate(berths) if berth.continuous]
        plain = [place for place, berth in enumerate(berths) if not berth.continuous]
        share = height // ((_ROWS_PER_QUAY + 1) * len(quays) + len(plain))
        for place in quays:
            quay = self._quay(place, at_berth[place], _within(_ROWS_PER_QUAY * share, _QUAY_HEIGHT))
            yield tides.shaded(self.instance, self.period, quay)
            if berths[place].cranes:
                yield self._cranes(berths[place].cranes or 0, at_berth[place])
        for first in range(0, len(plain), _MOST_ROWS):
            queues = {place: at_berth[place] for place in plain[first : first + _MOST_ROWS]}
            rows = self._plain_berths(queues, _within(share, _ROW_HEIGHT))
            yield tides.shaded(self.instance, self.period, rows)
        yield from tides.curve_panels(self.instance, self.period)

    def _quay(self, place: int, marks: list[Mark], height: int) -> Panel:
        quay = self.instance.berths[place]
        length = quay.length or 1.0
        boxes, waits = list(self._background(place, 0.0, length)), []
        for mark in marks:
            # In an infeasible plan, a ship may have no position or no length.
            ship, low = self.instance.ships[mark.visit.ship], mark.visit.position or 0.0
            high = low + (ship.length or _UNKNOWN_LENGTH * length)
            boxes += self._ship(mark, low, high)
            if ship.arrival < mark.visit.start - SLACK:
                middle = (low + high) / 2
                waits.append(
                    Line(Look.WAITING, [(ship.arrival, middle), (mark.visit.start, middle)])
                )
        bottom = min([0.0, *(box.low for box in boxes)])
        top = max([length, *(box.high for box in boxes)])
        margin = _MARGIN * (top - bottom)
        # Benchmark files have no units, and some count in sections of 10 m.
        unit = "m" if self.instance.clock.unit else "position"
        names = short_names(map(labels.berth_title, self.instance.berths), height // _LETTER)
        title = f"{names[labels.berth_title(quay)]} ({unit})"
        return Panel(title, bottom - margin, top + margin, None, height, boxes, waits)

    def _cranes(self, total: int, marks: list[Mark]) -> Panel:
        points = _cranes_in_use([mark.visit for mark in marks])
        most = max([total, *(cranes for _, cranes in points)])
        limit = Line(Look.CRANES_AVAILABLE, [(time, total) for time in self.period])
        used = Steps(Look.CRANES_IN_USE, points, f"of {total} cranes")
        ticks: dict[float, str] = {0: "0", total: str(total)}
        return Panel("Cranes", 0, _CRANES_HEADROOM * most, ticks, _CRANES_HEIGHT, [], [limit], used)

    def _plain_berths(self, queues: dict[int, list[Mark]], row_height: int) -> Panel:
        boxes: list[Box] = []
        waits: list[Line] = []
        for row, (place, marks) in enumerate(queues.items()):
            low, high = row - _BOX / 2, row + _BOX / 2
            boxes += self._background(place, low, high)
            boxes += (box for mark in marks for box in self._ship(mark, low, high))
            waits += self._queue(marks, high)
        short = short_names(self.instance.berth_numbers)
        names = [short[self.instance.berths[place].name] for place in queues]
        return Panel(
            title="Berth" if max(map(len, names)) <= labels.SHORT_NAME else "",
            bottom=len(queues) - (1 - _BOX) + _MARGIN,
            top=-(1 - _STRIP - _BOX / 2),
            ticks=dict(enumerate(names)),
            height=len(queues) * row_height,
            boxes=boxes,
            lines=waits,
        )

    def _queue(self, marks: list[Mark], edge: float) -> Iterator[Line]:
        """Yields the waits for a plain berth, side by side in the strip beyond `edge`."""
        times = ((self.instance.ships[mark.visit.ship].arrival, mark.visit.start) for mark in marks)
        waits = sorted((arrival, start) for arrival, start in times if start > arrival + SLACK)
        lanes = _free_lanes(waits)
        step = _STRIP / max(_LEAST_WAITING_LINES, max(lanes, default=0) + 1)
        for (arrival, start), lane in zip(waits, lanes, strict=True):
            level = round(edge + step * (lane + 1), 4)
            yield Line(Look.WAITING, [(arrival, level), (start, level), (start, edge)])

    def _background(self, place: int, low: float, high: float) -> Iterator[Box]:
        """Yields what lies behind a berth's ships: the past, its closed times and its closures."""
        berth, clock = self.instance.berths[place], self.instance.clock
        first, last = self.period
        begin = min(ship.arrival for ship in self.instance.ships)
        if self.now is not None:
            begin = max(begin, self.now)  # replanning opens every berth at `now`
            if self.now > first:
                tooltip = ("The past", f"until {labels.when(clock, self.now)}")
                yield Box(Look.PAST, first, self.now, low, high, tooltip)
        closed = f"{labels.berth_title(berth)} is closed"
        if berth.opens > begin + SLACK:
            tooltip = (closed, f"until {labels.when(clock, berth.opens)}")
            yield Box(Look.CLOSED, begin, berth.opens, low, high, tooltip)
        if berth.closes is not None and berth.closes < last:
            tooltip = (closed, f"from {labels.when(clock, berth.closes)}")
            yield Box(Look.CLOSED, berth.closes, last, low, high, tooltip)
        for closure in self.instance.closures:
            if closure.berth != berth.name:
                continue
            tooltip_lines = labels.closure_tooltip(clock, berth, closure)
            box = Box(Look.CLOSURE, closure.start, closure.end, low, high, tooltip_lines)
            if berth.continuous and closure.position is not None:
                end = closure.position + closure.length if closure.length else high
                box = box._replace(low=closure.position, high=min(end, high))
            yield box

    def _ship(self, mark: Mark, low: float, high: float) -> list[Box]:
        visit, instance = mark.visit, self.instance
        name, row = instance.ships[visit.ship].name, self.rows[visit.ship]
        own_tag = name if len(name) <= labels.SHORT_NAME else ""
        box = Box(
            mark.look,
            visit.start,
            visit.end,
            low,
            high,
            tooltip=labels.ship_tooltip(instance, mark),
            labels=labels.ship_labels(instance, visit),
            tag=f"#{row}" if self.numbered else own_tag,
            row=row,
        )
        return tides.split_at_wait(instance, visit, box)


def _period(instance: Instance, visits: Sequence[Visit]) -> tuple[float, float]:
    """Returns the times first shown. A long wait for any berth to open runs in from the edge."""
    arrival = min(ship.arrival for ship in instance.ships)
    start = min((visit.start for visit in visits), default=arrival)
    end = max((visit.end for visit in visits), default=arrival)
    first = max(arrival, start - _LEAD_IN * (end - start))
    first = min(first, start)  # in an infeasible plan, a ship may start before it arrives
    margin = _MARGIN * (end - first) or 1.0
    return first - margin, end + margin


def _time_title(instance: Instance, visits: Sequence[Visit]) -> str:
    clock = instance.clock
    unit = clock.zone if clock.origin else clock.unit
    if any(is_repeated(clock.moment(time)) for v in visits for time in (v.start, v.end)):
        unit = f"{unit}; the repeated hour at half scale"
    return f"Time ({unit})" if unit else "Time"


def _cranes_in_use(visits: Sequence[Visit]) -> list[tuple[float, float]]:
    """Returns steps of (time, cranes in use from then on), which begin and end at 0."""
    changes: Counter[float] = Counter()
    for visit in visits:
        if visit.cranes and visit.end > visit.start:
            changes[visit.start] += visit.cranes
            changes[visit.end] -= visit.cranes
    if not changes:
        return []
    times = sorted(changes)
    steps = zip(times, accumulate(changes[time] for time in times), [*times[1:], inf], strict=True)
    # An end and a start that differ only by rounding must not show as a peak.
    return [(times[0], 0), *((time, used) for time, used, until in steps if until - time > SLACK)]


def _free_lanes(waits: list[tuple[float, float]]) -> list[int]:
    """Returns the lowest free lane for each wait, so that no two waits overlap."""
    lanes: list[int] = []
    free: list[int] = []
    busy: list[tuple[float, int]] = []
    for arrival, start in waits:
        while busy and busy[0][0] < arrival:
            heappush(free, heappop(busy)[1])
        lanes.append(heappop(free) if free else len(busy))
        heappush(busy, (start, lanes[-1]))
    return lanes


def _within(value: int, limits: tuple[int, int]) -> int:
    return max(limits[0], min(limits[1], value))
