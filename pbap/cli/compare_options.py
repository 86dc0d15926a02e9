"""The arguments and the output that compare, report and plot share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pbap.cli.option_groups import shared_options
from pbap.cli.options import Storage
from pbap.cli.printing import note
from pbap.errors import InputError

if TYPE_CHECKING:
    from pbap.analysis.comparison import Comparison

Names = Annotated[list[str], typer.Argument(metavar="NAME...", help="One study, or several.")]


@shared_options
def with_comparing_options(
    *,
    storage: Storage = None,
    pair_by: Annotated[
        str | None,
        typer.Option(
            metavar="instance|seed",
            help="The unit of pairing in the tests. Default: instances, if there are enough.",
        ),
    ] = None,
    arms: Annotated[list[str] | None, typer.Option(metavar="A,B", help="Only these arms.")] = None,
    instances: Annotated[
        list[str] | None,
        typer.Option(metavar="GLOB", help="Only instances whose names match. May be repeated."),
    ] = None,
    control: Annotated[
        str | None, typer.Option(metavar="ARM", help="Test each arm against this one only.")
    ] = None,
    best_known: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Best-known values: a CSV file of instance and value."),
    ] = None,
    published: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LABEL=FILE", help="Such a file, to show beside the arms. May be repeated."
        ),
    ] = None,
    metric: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Compare this, such as max_wait or priority_wait."),
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="FACTOR,...", help="Find each arm's best setting at each level."),
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="N,...", help="Also by these numbers of evaluations into each run."),
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="FILE|best", help="Measure gaps from these values, or the best runs."),
    ] = None,
) -> dict[str, Any]:
    """Returns the options as the keywords in `CompareOptions`."""
    options = dict(locals())
    for name in ("arms", "by", "at"):
        options[name] = ",".join(options[name]) if options[name] else None
    return options | {"published": _labelled(published or [], {})}


def split_names(words: list[str], options: dict[str, Any]) -> list[str]:
    """Returns the studies' names. In `--published A=a.csv B=b.csv`, B arrives among them."""
    if not options["published"]:
        return words
    _labelled([word for word in words if "=" in word], options["published"])
    return [word for word in words if "=" not in word]


def print_notes(comparison: "Comparison") -> None:
    for text in comparison.notes:
        note(f"note: {text}")


def _labelled(entries: list[str], files: dict[str, Path]) -> dict[str, Path]:
    """Adds each LABEL=FILE. A file alone is labelled with its name."""
    for entry in entries:
        label, _, file = entry.partition("=") if "=" in entry else (Path(entry).stem, "", entry)
        if not (label := label.strip()) or not file:
            raise InputError(f"--published cannot be '{entry}'. Give LABEL=FILE.")
        if label in files:
            raise InputError(f"--published has the label '{label}' twice. Give each file its own.")
        files[label] = Path(file).expanduser()
    return files
