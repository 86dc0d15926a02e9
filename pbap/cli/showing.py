"""The commands that show results in a browser: dashboard and reproduce."""

import logging
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from pbap.cli.options import Storage, Workers
from pbap.cli.printing import note, print_table
from pbap.cli.progress import progress_display
from pbap.cli.studies import Address, stopping_politely


def dashboard(
    port: Annotated[int, typer.Option(metavar="N", help="0 takes any free port.")] = 8080,
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS", help="Listen here. Whoever can reach it can read every study."
        ),
    ] = "127.0.0.1",
    storage: Storage = None,
) -> None:
    """Watch the studies in Optuna Dashboard, also while they run.

    It is read-only, and only this machine can reach it unless --host says otherwise.

    \b
    Example:
      pbap dashboard --port 8081
    """
    from pbap.api import dashboard as api

    # Optuna remarks on every chart that it cannot draw yet.
    warnings.simplefilter("ignore")
    for library in ("optuna", "optuna_dashboard"):
        logging.getLogger(library).setLevel(logging.ERROR)
    with api.dashboard(storage=storage, port=port, host=host) as server:
        print(server.url, flush=True)
        note("Open this address in a browser. Ctrl-C stops the dashboard.")
        server.wait()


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
    with stopping_politely(), progress_display() as show:
        from pbap.api import reproduction as api

        claims = api.reproduce(
            output, storage=storage, workers=workers, address=address, progress=show
        )
    rows = zip(claims["claim"], claims["verdict"], strict=True)
    print_table(["The paper's claim", "In our runs"], rows, text_columns=(0, 1))
    print(f"\nThe evidence and the rules are in {output / api.PAGE}")


COMMANDS: list[Callable[..., None]] = [dashboard, reproduce]
