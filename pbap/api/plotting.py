"""Draws a comparison's figures for print."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from pbap.analysis.comparison import Comparison
from pbap.analysis.convergence import Axis
from pbap.api.compare_options import CompareOptions, PathLike, takes_compare_options
from pbap.api.comparison import Studies, as_comparison
from pbap.errors import InputError, suggest
from pbap.formats.writing.output import check_writable
from pbap.spelling import option

if TYPE_CHECKING:
    from matplotlib.figure import Figure

logger = logging.getLogger(__name__)

_MM_AN_INCH = 25.4
EXTENSIONS = (".pdf", ".png", ".svg")
_WIDTHS = (70, 300)  # in millimetres


@takes_compare_options
def plot(
    study: Studies | Comparison,
    kind: str,
    output: PathLike | None = None,
    *,
    width: float = 84,
    against: Axis | None = None,
    x: str | None = None,
    y: str | None = None,
    lines: str | None = None,
    facet: str | None = None,
    **options: Unpack[CompareOptions],
) -> "Path | Figure":
    """Draws one figure for print, with its fonts embedded. It needs no browser.

    Args:
        study: The study's name or its results, a list of them, or what `compare` returned.
        kind: "convergence", "effect", "ecdf", "boxes", "ranks", "heatmap" or "plan".
        output: The file to write, which ends in .pdf, .png or .svg.
        width: In millimetres, from 70 to 300. The default fits one column of a journal.
        against: For "convergence" and "ecdf": "evaluations" (the default) or "seconds".
        x: The factor on the horizontal axis of an "effect", or the parameter on a "heatmap"'s.
        y: For "heatmap": the parameter on the vertical axis. Default: as in the report.
        lines: For "convergence" and "effect": the factor whose levels each get a line.
        facet: For those too: the factor whose levels each get a panel, or "arm".
        **options: Any option of `compare`. The factors in `by` stand in for any of `x`, `lines`
            and `facet` that are left out.

    Returns:
        The file's path. Without a file, the matplotlib figure, for you to edit and save.

    Raises:
        InputError: If `compare` does, there is no such kind, the kind does not take an option,
            the study has nothing to draw for it, or the file cannot be written.

    Example:
        >>> import pbap
        >>> pbap.plot("quickstart", "convergence", "convergence.pdf").name
        'convergence.pdf'
        >>> pbap.plot("quickstart", "effect", x="mutation_rate").axes[0].get_xlabel()
        'mutation_rate'
    """
    from pbap.reporting.figure_parts import checked_axis
    from pbap.reporting.printed.kinds import KINDS
    from pbap.reporting.printed.style import print_style, save

    if kind not in KINDS:
        raise InputError(f"there is no kind of figure '{kind}'. {suggest(kind, KINDS)}")
    given = {"against": against and checked_axis(against), "x": x, "y": y}
    given |= {"lines": lines, "facet": facet}
    drawing: dict[str, Any] = {name: value for name, value in given.items() if value}
    for name in drawing:
        if name not in KINDS[kind].options:
            raise InputError(f"the kind {kind} takes no {option(name)}. Leave it out.")
    if not _WIDTHS[0] <= width <= _WIDTHS[1]:
        raise InputError(f"the width cannot be {width:g}. Give {_WIDTHS[0]} to {_WIDTHS[1]} mm.")
    path = None if output is None else _writable(Path(output))
    comparison = as_comparison(study, options)
    if comparison.runs.empty:
        raise InputError(f"study '{comparison.results.name}' has no runs yet. Run it first.")
    if comparison.cut and "lines" not in KINDS[kind].options:
        unused = f"{option('by')} or {option('at')}"
        logger.warning("The kind %s shows whole runs on all levels, whatever %s say.", kind, unused)
    with print_style():
        figure = KINDS[kind].draw(comparison, width / _MM_AN_INCH, **drawing)
        if path is None:
            figure.draw_without_rendering()  # ticks take their style when they are first drawn
            return figure
        save(figure, path)
    return path


def _writable(path: Path) -> Path:
    check_writable(path, EXTENSIONS)
    if path.suffix.lower() not in EXTENSIONS:  # a pipe has passed the check
        raise InputError(f"{path}: end the name with {', '.join(EXTENSIONS)}.")
    return path
