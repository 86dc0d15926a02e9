"""The description of a drawing: panels of boxes and lines, over one axis of time.

Times are the instance's own, and all text is plain: each renderer escapes it.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from pbap.problem.clock import Clock
from pbap.reporting.drawing.looks import Look


class Box(NamedTuple):
    """A period, and a stretch from `low` to `high` on its panel's axis."""

    look: Look
    start: float
    end: float
    low: float
    high: float
    tooltip: tuple[str, ...] = ()  # a heading, and further lines
    labels: tuple[str, ...] = ()  # from the fullest to the shortest; the first that fits is shown
    tag: str = ""  # stands for the labels where none fits
    row: int | None = None  # of its ship, in the table


class Line(NamedTuple):
    """A line through points of (time, height)."""

    look: Look
    points: list[tuple[float, float]]


class Steps(NamedTuple):
    """An area whose height holds from each point of (time, height) to the next."""

    look: Look
    points: list[tuple[float, float]]
    unit: str  # follows the height in the tooltip


class Panel(NamedTuple):
    """A quay, its cranes, or rows of plain berths."""

    title: str
    bottom: float
    top: float
    ticks: dict[float, str] | None  # None leaves them to the renderer
    height: int  # in pixels on a screen
    boxes: list[Box]
    lines: list[Line]
    steps: Steps | None = None
    plan: str = ""  # the heading of its plan, where the drawing has two


class Drawing(NamedTuple):
    """Panels from top to bottom, and the time axis that they share."""

    title: str
    feasible: bool
    clock: Clock
    time_title: str
    period: tuple[float, float]  # the times first shown
    panels: list[Panel]


_Shape = TypeVar("_Shape", Box, Line)


def by_look(shapes: Iterable[_Shape]) -> dict[Look, list[_Shape]]:
    """Returns the shapes of each look, in the order of painting."""
    groups = defaultdict(list)
    for shape in shapes:
        groups[shape.look].append(shape)
    return {look: groups[look] for look in Look if look in groups}
