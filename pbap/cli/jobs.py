"""The command that hands a study to a cluster, and the one that the cluster then runs."""

from pathlib import Path
from typing import Annotated

import typer

from pbap.cli.options import NewName, Storage, StudyFile, TimeLimit, Trials, Workers, seconds_in
from pbap.cli.printing import command_line
from pbap.cli.progress import progress_display
from pbap.cli.studies import conclude, reporting_interrupts


def submit(
    study: StudyFile,
    address: Annotated[str, typer.Option(metavar="URL", help="The head's dashboard address.")],
    storage: Storage = None,
    workers: Workers = None,
    trials: Trials = None,
    name: NewName = None,
    time_limit: TimeLimit = None,
) -> None:
    """Run a study as a job on a Ray cluster.

    This machine may then disconnect. The storage must be one that the head can reach.

    \b
    Example:
      pbap submit rates.toml --address http://127.0.0.1:8265 \\
        --storage postgresql://pbap@db.example.org/pbap
    """
    from pbap.api import jobs as api

    limit = seconds_in(time_limit)
    job = api.submit(
        study,
        address=address,
        storage=storage,
        workers=workers,
        trials=trials,
        name=name,
        time_limit=limit,
    )
    print(f"Submitted job {job}.")
    print(f"Follow it:     ray job logs --follow --address {address} {job}")
    print(f"Its progress:  {command_line('status', storage=storage)}")
    print(f"Stop it:       ray job stop --address {address} {job}")
    print("Resume it:     give the same `pbap submit` again")


def job(file: Path) -> None:
    """Runs what `submit` has sent."""
    with reporting_interrupts():
        from pbap.api.jobs import run_job

        with progress_display() as show:
            status, storage = run_job(show, file)
        conclude(status, storage)
