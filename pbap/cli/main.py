"""The `pbap` command: its list of commands, and how errors become exit codes."""

import atexit
import gc
import logging
import signal
import sys
from collections.abc import Callable, Collection
from typing import Annotated

import typer

from pbap.cli import (
    ablate,
    compare,
    dashboard,
    generating,
    jobs,
    plans,
    plotting,
    replays,
    reproduce,
    stored,
    studies,
    whatif,
)
from pbap.cli.flags import FlagSpelling
from pbap.cli.help import GroupedCommands, GroupedOptions
from pbap.cli.printing import note
from pbap.cli.streams import guard_streams
from pbap.errors import InputError, PbapError
from pbap.spelling import set_spelling
from pbap.version import __version__

# A command's module imports heavy libraries only inside the command, to keep --help instant.
COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Run a study": [studies.new, studies.run, studies.resume, jobs.submit, stored.status],
    "See its results": [
        compare.compare,
        dashboard.dashboard,
        compare.report,
        plotting.plot,
        ablate.ablate,
        stored.export,
    ],
    "Look after stored studies": [stored.verify, stored.copy, stored.delete],
    "Plan a terminal": [plans.inspect, plans.solve, plans.check, replays.replay, whatif.whatif],
    "More": [generating.generate, reproduce.reproduce],
}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pbap {__version__}")
        raise typer.Exit


def _pbap(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Parameter studies of berth allocation algorithms.

    \b
    Example:
      pbap run quickstart
    """


def _new_app(arguments: Collection[str] | None = None) -> typer.Typer:
    """Returns the program, whole or with only the options that these arguments can reach.

    Building the options of every command would take a tenth of the time of `pbap --help`.
    """
    program = typer.Typer(
        cls=GroupedCommands,
        callback=_pbap,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for job, commands in COMMANDS.items():
        for command in commands:
            name, text = command.__name__, command.__doc__
            add = program.command(name, cls=GroupedOptions, help=text, rich_help_panel=job)
            add(command if arguments is None or name in arguments else lambda: None)
    program.command(hidden=True)(jobs.job)
    return program


app = _new_app()


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def _stop_cleanly_on_signals() -> None:
    """Makes SIGTERM act as Ctrl-C does, and also a hang-up, unless `nohup` has it ignored."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))


def main() -> None:
    """Runs the command that the arguments name, and exits with its status."""
    # Imports make many objects that stay, and a search for garbage among them only costs time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    _stop_cleanly_on_signals()
    guard_streams()
    set_spelling(FlagSpelling())
    logger = logging.getLogger("pbap")
    logger.addHandler(_Notices())
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        try:
            _new_app(sys.argv[1:])(prog_name="pbap")
        finally:
            sys.stdout.flush()  # at exit it would be too late to report a failure
    except PbapError as error:
        note(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:  # from a file that no command names, such as a temporary one
        place = f"{error.filename}: " if error.filename else ""
        note(
            f"error: {place}{error.strerror or error}. Check that the current folder and the"
            " temporary folder exist and have room, then give the same command again."
        )
        sys.exit(1)
