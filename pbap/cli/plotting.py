"""The command that draws a figure for print."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pbap.cli.compare_options import print_notes, split_names, with_comparing_options
from pbap.cli.printing import note
from pbap.errors import InputError

_KINDS = "convergence, effect, ecdf, boxes, ranks, heatmap or plan"


@with_comparing_options
def plot(
    words: Annotated[
        list[str],
        typer.Argument(metavar="NAME... KIND", help=f"One study or several, and then {_KINDS}."),
    ],
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="FILE", help="The figure: .pdf, .png or .svg."),
    ],
    width: Annotated[
        float, typer.Option(metavar="MM", help="The figure's width in millimetres.")
    ] = 84,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="evaluations|seconds", help="The horizontal axis of convergence and ecdf."
        ),
    ] = None,
    x: Annotated[
        str | None,
        typer.Option("--x", metavar="FACTOR", help="The horizontal axis of effect and heatmap."),
    ] = None,
    y: Annotated[
        str | None, typer.Option("--y", metavar="PARAMETER", help="A heatmap's vertical axis.")
    ] = None,
    lines: Annotated[
        str | None, typer.Option(metavar="FACTOR", help="A line for each level of this.")
    ] = None,
    facet: Annotated[
        str | None, typer.Option(metavar="FACTOR", help="A panel for each level of this, or arm.")
    ] = None,
    *,
    options: dict[str, Any],
) -> None:
    """Draw a figure for print, as PDF, PNG or SVG.

    It fits a journal's column, embeds its fonts and is legible in greyscale.

    \b
    Examples:
      pbap plot quickstart convergence -o convergence.pdf
      pbap plot quickstart effect --x mutation_rate --lines population -o effect.pdf
      pbap plot quickstart ranks -o ranks.pdf
    """
    from pbap.api import plotting
    from pbap.api.comparison import compare

    *names, kind = split_names(words, options) or [""]
    if not names:
        raise InputError(f"give a study's name, and then the kind of figure: {_KINDS}.")
    comparison = compare(names, **options)
    drawing: dict[str, Any] = {"width": width, "against": against, "x": x, "y": y}
    plotting.plot(comparison, kind, output, lines=lines, facet=facet, **drawing)
    print_notes(comparison)
    note(f"Wrote {output}.")
