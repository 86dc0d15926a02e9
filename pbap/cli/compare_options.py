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
) -> dict[str, Any]:
    """Each is a keyword of `pbap.compare`, `pbap.report` and `pbap.plot`."""
    return {
        "storage": storage,
        "pair_by": pair_by,
        "arms": ",".join(arms) if arms else None,
        "instances": instances,
        "control": control,
        "best_known": best_known,
        "published": _labelled(published or [], {}),
    }


def split_names(words: list[str], options: dict[str, Any]) -> list[str]:
    """The studies' names. In `--published A=a.csv B=b.csv`, the second file arrives among them."""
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
