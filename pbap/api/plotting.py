"""Draws a comparison's figures for print."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pbap.analysis.comparison import Comparison
from pbap.analysis.convergence import Axis
from pbap.analysis.pairs import Unit
from pbap.api.comparison import PathLike, Studies, ValueSource, as_comparison
from pbap.errors import InputError, suggest
from pbap.formats.writing.output import check_writable
from pbap.storage.location import StoragePlace

EXTENSIONS = (".pdf", ".png", ".svg")
_WIDTHS = (70, 300)  # in millimetres


def plot(
    study: Studies | Comparison,
    kind: str,
    output: PathLike,
    *,
    width: float = 84,
    against: Axis | None = None,
    x: str | None = None,
    y: str | None = None,
    storage: StoragePlace = None,
    pair_by: Unit | None = None,
    arms: str | Sequence[str] | None = None,
    instances: str | Sequence[str] | None = None,
    control: str | None = None,
    best_known: ValueSource | None = None,
    published: Mapping[str, ValueSource] | None = None,
) -> Path:
    """Writes one figure for print, with its fonts embedded. It needs no browser.

    Args:
        study: The study's name or its results, a list of them, or what `compare` returned.
        kind: "convergence", "ecdf", "boxes", "ranks", "heatmap" or "plan".
        output: The file to write, which ends in .pdf, .png or .svg.
        width: In millimetres, from 70 to 300. The default fits one column of a journal.
        against: For "convergence" and "ecdf": "evaluations" (the default) or "seconds".
        x: For "heatmap": the parameter on the horizontal axis. Default: as in the report.
        y: For "heatmap": the parameter on the vertical axis.
        storage: As in `compare`.
        pair_by: As in `compare`.
        arms: As in `compare`.
        instances: As in `compare`.
        control: As in `compare`.
        best_known: As in `compare`.
        published: As in `compare`.

    Returns:
        The file's path.

    Raises:
        InputError: If `compare` does, there is no such kind, the kind does not take an option,
            the study has nothing to draw for it, or the file cannot be written.

    Example:
        >>> import pbap
        >>> pbap.plot("quickstart", "convergence", "convergence.pdf").name
        'convergence.pdf'
    """
    from pbap.reporting.curve_figures import checked_axis
    from pbap.reporting.printed.kinds import KINDS
    from pbap.reporting.printed.style import print_style, save

    if kind not in KINDS:
        raise InputError(f"there is no kind of figure '{kind}'. {suggest(kind, KINDS)}")
    given = {"against": against and checked_axis(against), "x": x, "y": y}
    options = {name: value for name, value in given.items() if value}
    if unused := [name for name in options if name not in KINDS[kind].options]:
        raise InputError(f"the kind {kind} takes no --{unused[0]}. Leave it out.")
    if not _WIDTHS[0] <= width <= _WIDTHS[1]:
        raise InputError(f"the width cannot be {width:g}. Give {_WIDTHS[0]} to {_WIDTHS[1]} mm.")
    path = Path(output)
    check_writable(path, EXTENSIONS)
    if path.suffix.lower() not in EXTENSIONS:  # a pipe has passed the check
        raise InputError(f"{path}: end the name with {', '.join(EXTENSIONS)}.")
    comparison = as_comparison(
        study,
        storage=storage,
        pair_by=pair_by,
        arms=arms,
        instances=instances,
        control=control,
        best_known=best_known,
        published=published,
    )
    if comparison.runs.empty:
        raise InputError(f"study '{comparison.results.name}' has no runs yet. Run it first.")
    with print_style():
        save(KINDS[kind].draw(comparison, width / 25.4, **options), path)
    return path
