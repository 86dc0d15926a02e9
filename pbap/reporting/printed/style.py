"""The look of printed figures, and how they are saved."""

import io
import logging
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib import rc_context, style
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from pbap.formats.writing.output import write_file
from pbap.reporting.style import arm_lines, short_names

log = logging.getLogger(__name__)

SMALL = 7  # points
LINE = 0.135  # inches for a line of text
LETTER = 0.062  # inches for an average letter
PAGE = 9.0  # the greatest height, in inches

_SETTINGS: dict[Any, Any] = {
    "font.size": 7,
    "axes.labelsize": 8,
    "axes.titlesize": 7.5,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "text.parse_math": False,  # users' names may hold $
    "pdf.fonttype": 42,  # TrueType, since publishers refuse Type 3
    "svg.fonttype": "path",
    "svg.hashsalt": "pbap",
    "savefig.dpi": 600,
}
_SAVING: tuple[Any, ...] = ("text.parse_math", "pdf.fonttype", "svg.fonttype", "savefig.dpi")
# Without dates, the same study gives the same file.
_METADATA = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
# Their numbers have no common factor, so 55 arms differ without colour.
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)), (0, (2.2, 2.2)))
_MARKERS = "os^Dv<>PX*d"


@contextmanager
def print_style() -> Iterator[None]:
    """Sets matplotlib up for print, and puts the user's settings back afterwards."""
    with style.context(["default", _SETTINGS]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    messages = dict.fromkeys(str(warning.message) for warning in caught)
    glyphs = {text: re.match(r"Glyph (\d+)", text) for text in messages}
    if letters := "".join(dict.fromkeys(chr(int(g[1])) for g in glyphs.values() if g)):
        log.warning("The figure's font lacks %s, so boxes stand in their place.", letters)
    for text in messages:
        if not glyphs[text]:
            log.warning("matplotlib: %s", text)


class _PrintedFigure(Figure):
    """A figure that keeps its fonts and its plain names wherever the user shows or saves it."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with rc_context({name: _SETTINGS[name] for name in _SAVING}):
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=200)
        return image.getvalue()


def new_figure(width: float, height: float) -> Figure:
    """Creates a figure of this size in inches, without pyplot and so without a window."""
    return _PrintedFigure((width, min(height, PAGE)), layout="constrained")


def save(figure: Figure, path: Path) -> None:
    format = path.suffix.lower().removeprefix(".")
    write_file(path, partial(figure.savefig, format=format, metadata=_METADATA[format]))


def line_looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Returns each line's colour, and a dash and a marker that tell it apart in grey."""
    return {
        arm: {
            "color": line["color"],
            "linestyle": _DASHES[place % len(_DASHES)],
            "marker": _MARKERS[place % len(_MARKERS)],
            "markersize": 3.6,
            "markeredgewidth": 0.7,
            "markerfacecolor": "white" if place % 2 else line["color"],
        }
        for place, (arm, line) in enumerate(arm_lines(names).items())
    }


def add_legend(figure: Figure, handles: Sequence[Artist], names: Sequence[str]) -> None:
    """Adds a legend below the axes, in as many columns as fit. The figure grows to make room."""
    labels = list(short_names(names, 40).values())
    entry = 0.5 + LETTER * max(map(len, labels))
    columns = max(1, min(len(labels), int(figure.get_figwidth() / entry)))
    figure.set_figheight(min(PAGE, figure.get_figheight() + LINE * -(-len(labels) // columns)))
    figure.legend(
        handles,
        labels,
        loc="outside lower center",
        ncols=columns,
        handlelength=2.8,
        handletextpad=0.5,
        columnspacing=1.0,
        labelspacing=0.3,
        borderpad=0,
    )


def plain_numbers(axis: Axis) -> None:
    """Sets labels such as 1,000. matplotlib's own logarithmic labels need mathtext."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: _number(value)))
    axis.set_minor_formatter(NullFormatter())
    if axis.get_scale() == "log":
        low, high = sorted(axis.get_view_interval())
        steps = (1.0,) if high > 100 * low else (1.0, 2.0, 5.0) if high > 5 * low else range(1, 10)
        axis.set_major_locator(LogLocator(subs=steps, numticks=7))


def _number(value: float) -> str:
    return f"{value:z,.10f}".rstrip("0").rstrip(".") if abs(value) < 1 else f"{value:,.12g}"
