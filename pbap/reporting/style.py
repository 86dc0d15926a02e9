"""The look that all figures share, and how users' text gets into them."""

import html
import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import product, takewhile
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

INK = "#1f2933"
MUTED = "#66727f"
GRID = "#e8ebef"
FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'

# Okabe and Ito's palette, which colour-blind readers can tell apart, with a darker yellow.
BLUE, VERMILION, GREEN, PINK = "#0072b2", "#d55e00", "#009e73", "#cc79a7"
ORANGE, SKY = "#e69f00", "#56b4e9"
_PALETTE = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, "#333333", "#999933")
_DASHES = ("solid", "dash", "dot", "dashdot")


LAYOUT: dict[str, Any] = {
    "font": {"family": FONT, "size": 13, "color": INK},
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "height": 400,
    "margin": {"l": 64, "r": 20, "t": 36, "b": 52},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
    "hoverlabel": {"namelength": -1, "align": "left"},
    "separators": ".,",
}
AXIS_LOOK: dict[str, Any] = {"gridcolor": GRID, "zeroline": False, "automargin": True}


def label(text: object) -> str:
    """Escapes a name, since Plotly reads tags, entities and $maths$ in every label."""
    return html.escape(str(text), quote=False).replace("$", "&#36;")


def _shortened(text: str, width: int) -> str:
    """Returns one name, cut in the middle."""
    head, tail = width // 2, (width - 1) // 2
    return text if len(text) <= width else f"{text[:head]}…{text[-tail:]}"


def short_names(names: Iterable[str], width: int = 28) -> dict[str, str]:
    """Returns a short form of each name, such that different names never look alike."""
    short = {name: _shortened(name, width) for name in names}
    for group in _alike(short):
        first_difference = _shared_length(group)
        short |= {name: _around(name, first_difference, width) for name in group}
    for group in _alike(short):
        short |= {name: f"{short[name]} #{number}" for number, name in enumerate(group, 1)}
    return short


def short_labels(names: Iterable[str], width: int = 28) -> dict[str, str]:
    """Returns `short_names` for Plotly."""
    return {name: label(short) for name, short in short_names(names, width).items()}


def _alike(short: dict[str, str]) -> list[list[str]]:
    groups = defaultdict(list)
    for name, text in short.items():
        groups[text].append(name)
    return [group for group in groups.values() if len(group) > 1]


def _shared_length(names: list[str]) -> int:
    """Returns the number of letters with which all the names begin."""
    letters = zip(*names, strict=False)
    return sum(1 for _ in takewhile(lambda column: len(set(column)) == 1, letters))


def _around(name: str, place: int, width: int) -> str:
    """Returns the part of a name around a place in it."""
    start = max(0, place - width // 2)
    end = start + width - 1 - bool(start)
    return f"{'…' if start else ''}{name[start:end]}{'…' if end < len(name) else ''}"


def arm_lines(arms: Iterable[str]) -> dict[str, dict[str, str]]:
    """Returns each arm's colour, by its place. Past the palette, the dash changes too."""
    names = list(arms)
    return {
        arm: {"color": colour, "dash": _DASHES[place // len(_PALETTE) % len(_DASHES)]}
        for place, (arm, colour) in enumerate(zip(names, _colours(len(names)), strict=True))
    }


@cache
def _colours(count: int) -> tuple[str, ...]:
    """Returns the palette, and then each time the colour that is furthest from all before it."""
    colours = list(_PALETTE[:count])
    candidates = np.array(list(product(range(0, 256, 17), repeat=3)))
    brightness = candidates @ (0.3, 0.59, 0.11)
    candidates = candidates[(brightness > 75) & (brightness < 180)]  # seen on white and on black
    nearest = np.full(len(candidates), np.inf)
    for place in range(count):
        if place == len(colours):
            colours.append("#{:02x}{:02x}{:02x}".format(*candidates[nearest.argmax()]))
        squares = (candidates - list(bytes.fromhex(colours[place][1:]))) ** 2
        nearest = np.minimum(nearest, squares @ (2, 4, 3))  # the eye is keenest for green
    return tuple(colours)


def faint(colour: str, opacity: float = 0.15) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def styled(figure: Figure, **layout: Any) -> Figure:
    """Gives the figure pbap's look, and then the layout."""
    figure.update_layout(template="none", **LAYOUT)
    figure.update_xaxes(**AXIS_LOOK, title_standoff=10, showline=True, linecolor="#b8c0c9")
    figure.update_yaxes(**AXIS_LOOK, title_standoff=10)
    figure.update_layout(**layout)
    figure.update_xaxes(title_font_size=14).update_yaxes(title_font_size=14)
    return figure


def log_axis(title: str, values: Iterable[float]) -> dict[str, Any]:
    """Returns a logarithmic axis with whole labels, where Plotly would print a bare 2 and 5."""
    positive = [value for value in values if value > 0] or [1.0]
    low, high = math.log10(min(positive)), math.log10(max(positive))
    steps = (1,) if high - low > 2.5 else (1, 2, 5) if high - low > 0.7 else ()
    powers = range(math.floor(low), math.ceil(high) + 1)
    ticks = [step * 10.0**power for power in powers for step in steps] or None
    return {"title": title, "type": "log", "tickvals": ticks, "tickformat": ",~r"}
