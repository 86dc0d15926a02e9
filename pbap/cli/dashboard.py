"""The command that shows studies in a browser."""

import logging
import warnings
from typing import Annotated

import typer

from pbap.cli.options import Storage
from pbap.cli.printing import note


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
    """Watch the studies in a browser, also while they run.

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
        print(f"{server.url}overview", flush=True)
        note("Open this address in a browser. Ctrl-C stops the dashboard.")
        server.wait()
