"""The command that makes an instance."""

import os
import sys
from typing import Annotated

import typer

from pbap.cli.printing import note
from pbap.errors import InputError


def generate(
    ships: Annotated[int, typer.Option(metavar="N", help="Up to 10,000.")],
    berths: Annotated[int | None, typer.Option(metavar="N", help="Up to 200.")] = None,
    quay: Annotated[
        int | None, typer.Option(metavar="METRES", help="Or one continuous quay of this length.")
    ] = None,
    cranes: Annotated[
        int | None, typer.Option(metavar="N", help="Cranes that the quay's ships share.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Another seed, another instance.")] = 0,
    congestion: Annotated[
        float,
        typer.Option(metavar="X", help="Arriving work over capacity. Above 1, queues grow."),
    ] = 1.0,
    output: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            metavar="PATH",
            help="A .json, .xlsx, .csv or benchmark .txt file. Default: print.",
        ),
    ] = None,
) -> None:
    """Make a random instance of any size.

    \b
    Examples:
      pbap generate --ships 100 --berths 8 --seed 1 -o port.xlsx
      pbap generate --ships 40 --quay 1200 --cranes 10 -o quay.json
    """
    from pbap.api import instances as api
    from pbap.formats.writing.benchmark_text import benchmark_text
    from pbap.formats.writing.instance_json import instance_json

    instance = api.generate(
        ships=ships, berths=berths, seed=seed, congestion=congestion, quay=quay, cranes=cranes
    )
    if output and output.endswith(("/", os.sep)):
        raise InputError(f"{output}: this names a folder. Name a file, such as {output}port.txt.")
    if output and output != "-":
        note(f"Wrote {' and '.join(map(str, api.save_instance(instance, output)))}.")
    else:
        sys.stdout.write(instance_json(instance) if quay else benchmark_text(instance))
