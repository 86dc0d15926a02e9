"""The command that repeats the paper's experiments."""

from pathlib import Path
from typing import Annotated

import typer

from pbap.cli.options import Storage, Workers
from pbap.cli.printing import print_table
from pbap.cli.progress import progress_display
from pbap.cli.studies import Address, reporting_interrupts


def reproduce(
    output: Annotated[
        Path,
        typer.Option("-o", "--output", metavar="FOLDER", help="For index.html and its CSV tables."),
    ],
    storage: Storage = None,
    workers: Workers = None,
    address: Address = None,
) -> None:
    """Run every experiment of the paper, and judge its claims.

    The paper is Wu et al. (2019), on a chaotic genetic algorithm. This takes a few minutes. Stop
    it at any time: the same command goes on from there.

    \b
    Example:
      pbap reproduce -o paper
    """
    with reporting_interrupts(), progress_display() as show:
        from pbap.reproduction import running as api

        claims = api.reproduce(
            output, storage=storage, workers=workers, address=address, progress=show
        )
    rows = zip(claims["claim"], claims["verdict"], strict=True)
    print_table(["The paper's claim", "In our runs"], rows, text_columns=(0, 1))
    print(f"\nThe evidence and the rules are in {output / api.PAGE}")
