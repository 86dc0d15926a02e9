"""The commands that start studies: run, resume and new."""

import gc
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Annotated

import typer

from pbap.cli.compare import print_summary
from pbap.cli.options import (
    Name,
    NewName,
    Storage,
    StudyFile,
    TimeLimit,
    Trials,
    Workers,
    seconds_in,
)
from pbap.cli.printing import command_line, duration, note, say
from pbap.cli.progress import progress_display

if TYPE_CHECKING:
    from pbap.study.execution.estimate import Estimate
    from pbap.study.execution.progress import Status

Address = Annotated[
    str | None, typer.Option(metavar="RAY", help="An existing Ray cluster: HOST:PORT, or auto.")
]


def run(
    study: StudyFile,
    storage: Storage = None,
    workers: Workers = None,
    address: Address = None,
    trials: Trials = None,
    name: NewName = None,
    time_limit: TimeLimit = None,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Count the runs and estimate their time. Store nothing."),
    ] = False,
) -> None:
    """Run a study, or continue it.

    Stop it at any time: the same command goes on from there.

    \b
    Examples:
      pbap run quickstart
      pbap run rates.toml --trials 200 --time-limit 2h
    """
    limit = seconds_in(time_limit)
    with reporting_interrupts(), _preparing(not dry_run and workers != 0 and not address):
        from pbap.api import studies as api

        if dry_run:
            _print_estimate(
                api.estimate(study, storage=storage, workers=workers, trials=trials, name=name)
            )
            return
        with progress_display() as show:
            status = api.run(
                study,
                storage=storage,
                workers=workers,
                address=address,
                trials=trials,
                name=name,
                time_limit=limit,
                progress=show,
            )
        conclude(status, storage)


def resume(
    study: Name,
    storage: Storage = None,
    workers: Workers = None,
    address: Address = None,
    trials: Trials = None,
    name: NewName = None,
    time_limit: TimeLimit = None,
    finish: Annotated[
        bool,
        typer.Option("--finish", help="Start no more trials, and go on to the held-out test."),
    ] = False,
) -> None:
    """Continue a study from the storage alone.

    Its study file and instance files may be gone. Failed runs are tried again.

    \b
    Examples:
      pbap resume quickstart --trials 100
      pbap resume quickstart --finish
    """
    with reporting_interrupts(), _preparing(workers != 0 and not address):
        from pbap.api import studies as api

        with progress_display() as show:
            status = api.resume(
                study,
                storage=storage,
                workers=workers,
                address=address,
                trials=trials,
                name=name,
                time_limit=seconds_in(time_limit),
                progress=show,
                finish=finish,
            )
        conclude(status, storage)


def new(
    preset: Annotated[
        str, typer.Argument(metavar="[PRESET]", help="A wrong name lists them.", show_default=False)
    ] = "template",
) -> None:
    """Print a commented study file to start from.

    \b
    Examples:
      pbap new > rates.toml
      pbap new paper-grid
    """
    from pbap.api import presets as api

    print(api.new(preset), end="")


@contextmanager
def reporting_interrupts() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interrupt:
        note(f"Stopped. {str(interrupt) or 'All finished runs are stored.'}")
        note("To continue, give the same command again, or `pbap resume` with the study's name.")
        raise typer.Exit(130) from None


@contextmanager
def _preparing(private_ray: bool) -> Iterator[None]:
    """Imports what a study needs, and meanwhile Ray on another core."""
    with ExitStack() as stack:
        with _importing():
            from pbap.workers.precompiling import start_early
            from pbap.workers.ray_pool import gateway_ahead

            if private_ray:
                start_early()
                stack.enter_context(gateway_ahead())
            import_module("pbap.api.studies")
        yield


@contextmanager
def _importing() -> Iterator[None]:
    """Spares the libraries' imports two costs."""
    # As in the workers. Each copy of OpenBLAS would start threads that spin while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # What imports make is no garbage, so it is never searched.
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def conclude(status: "Status", storage: str | None) -> None:
    """Prints a study's results and what to type next."""
    typed = partial(command_line, storage=storage)
    if status.runs_failed and not status.runs_done:
        say("No run has succeeded, so there are no results.")
    elif status.trials_done < status.trials_total or not (status.finished or status.runs_failed):
        say(f"Stopped at the time limit, after {status.runs_done:,} of {status.runs_total:,} runs.")
        print(f"Continue with:\n  {typed('resume', status.name)}")
    else:
        _print_results(status, storage)
    if status.runs_failed:
        _print_failures(status, storage)
        raise typer.Exit(1)


def _print_results(status: "Status", storage: str | None) -> None:
    from pbap.api.stored import brief_results

    typed = partial(command_line, storage=storage)
    with _importing():
        print_summary(brief_results(status.name, storage))
    if status.runs_saved:
        full = status.runs_total + status.runs_saved
        say(
            f"Racing saved {status.runs_saved:,} of {full:,} runs ({status.runs_saved / full:.0%})."
        )
    print(f"\nNext:\n  {typed('compare', status.name)}")
    print(f"  {typed('report', status.name, '-o', 'report.html')}")


def _print_failures(status: "Status", storage: str | None) -> None:
    from pbap.api.stored import first_failures

    note(f"\n{status.runs_failed:,} of the runs failed, so their trials have no value.")
    for text in first_failures(status.name, storage):
        note(text)
    note(f"List them with:   {command_line('export', status.name, '--failures', storage=storage)}")
    note(f"Try them again:   {command_line('resume', status.name, storage=storage)}")
    note(
        "That runs the code stored with the study. If you have mended your own code, run the study"
        " file with a new --name."
    )


def _print_estimate(estimate: "Estimate") -> None:
    left = estimate.runs - estimate.runs_stored
    say(f"{estimate.name}: {estimate.runs:,} runs in {estimate.trials:,} trials.")
    say(f"{estimate.runs_stored:,} are stored already, so at most {left:,} are left.")
    workers = f"{estimate.workers} worker{'s' * (estimate.workers > 1)}"
    say(f"Estimated time: {duration(estimate.seconds)} on {workers}, plus start-up.")
