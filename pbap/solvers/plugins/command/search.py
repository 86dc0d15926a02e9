"""Runs a command on an instance, and says why it failed."""

import errno
import os
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pbap.errors import PbapError
from pbap.formats.writing.instance_json import instance_json
from pbap.problem.instance import Formulation, Instance
from pbap.processes.child import Child, Ended, ending, python_command, python_environment
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Arrays, Search, SearchFunction
from pbap.solvers.parameters import Params
from pbap.solvers.plugins.child import check_system, out_of_time
from pbap.solvers.plugins.command.launcher import MAX_ERROR_BYTES, MAX_OUTPUT_BYTES, Status
from pbap.solvers.plugins.command.line import fill
from pbap.solvers.plugins.command.printed import PlanReader
from pbap.solvers.plugins.copies import Copies, Layout
from pbap.solvers.plugins.paths import system_name
from pbap.solvers.plugins.program import CommandLine
from pbap.solvers.run import RUN_SECONDS, OutsideSearch, time_limit

ERROR_LINES = 20

_LAUNCHER = "pbap.solvers.plugins.command.launcher"


class _InstanceFile(NamedTuple):
    instance: Instance
    version: tuple[int, int] | None  # as it was written
    reader: PlanReader


class CommandSearch(OutsideSearch):
    """The search function. Its launcher has a scratch folder, for the instances' files."""

    def __init__(self, program: CommandLine, limit: float | None) -> None:
        check_system("`command`")
        self._words, self._limit = program.words, limit
        self._copies = Copies([program])
        self._copies.layouts()
        self._launcher: Child | None = None
        self._files: dict[Path, _InstanceFile] = {}

    def prepare(self, instance: Instance, formulation: Formulation) -> SearchFunction:
        """Starts a launcher if there is none, and writes the instance's file."""
        try:
            if not (self._launcher and self._launcher.alive and self._scratch.is_dir()):
                self._start()
            path = self._scratch / f"{instance.digest}-{formulation}.json"
            reader = self._write(path, instance, formulation).reader
        except OSError as error:
            raise PbapError(
                f"{self._words[0]}: its instance cannot be written to the temporary folder"
                f" ({error.strerror}). Free some space there, or set TMPDIR to another folder."
            ) from None
        return partial(self._search, {"instance": str(path), "formulation": formulation}, reader)

    def _start(self) -> None:
        self._scratch, self._files = Path(tempfile.mkdtemp(prefix="pbap-command-")), {}
        self._launcher = Child(
            python_command(_LAUNCHER), environment=python_environment(), scratch=self._scratch
        )
        self._ask(dict(os.environb), RUN_SECONDS)

    def _write(self, path: Path, instance: Instance, formulation: Formulation) -> _InstanceFile:
        known = self._files.get(path)
        # The program may have changed the file, and two instances may differ in names alone.
        if not known or known.instance is not instance or known.version != _version(path):
            path.write_text(instance_json(_as_formulated(instance, formulation)), "utf-8")
            reader = PlanReader(instance, formulation, self._scratch)
            self._files[path] = _InstanceFile(instance, _version(path), reader)
        return self._files[path]

    def _search(
        self, case: Params, reader: PlanReader, _: Arrays, params: Params, seed: int, budget: Budget
    ) -> Search:
        values = {**params, **case, "seed": seed, "evaluations": budget.evaluations or 0}
        words = fill(self._words, values | {"seconds": f"{budget.seconds or 0:.15g}"})
        try:
            found, lost = self._copies.use(partial(self._run, words, reader, budget))
        except PbapError as error:
            raise PbapError(f"{words[0]}: {error}") from None
        return found._replace(compile_seconds=lost)

    def _run(
        self, words: list[str], reader: PlanReader, budget: Budget, layouts: list[Layout]
    ) -> Search:
        (layout,) = layouts
        limit = time_limit(self._limit, budget)
        request = list(map(system_name, words)), str(layout.study_folder or layout.root), limit
        status, output, errors = self._ask(request, limit + RUN_SECONDS)
        try:
            if status != 0:
                raise PbapError(_fault(status, limit))
            return reader.read(output, budget)
        except PbapError as error:
            raise PbapError(_with_standard_error(str(error), errors)) from None

    def _ask(self, request: object, seconds: float) -> Any:
        assert self._launcher
        try:
            self._launcher.send(request)
            return self._launcher.receive(seconds)
        except BaseException as error:
            self._launcher.stop()
            if isinstance(error, Ended | TimeoutError):
                raise PbapError("the process that runs it was killed.") from None
            raise


def _fault(status: Status, seconds: float) -> str:
    if isinstance(status, int):
        return f"it {ending(status)}."
    if isinstance(status, OSError):
        remedy = (
            "A program must be built for this machine, and a script must begin with a line like"
            " #!/usr/bin/env python3."
        )
        if status.errno == errno.E2BIG:
            remedy = "Pass a long value in a file, and list that in `depends`."
        return f"it cannot be started: {status.strerror}. {remedy}"
    if status == "timeout":
        return out_of_time(seconds)
    return (
        f"it was stopped for printing too much. The limit is {MAX_OUTPUT_BYTES // 10**6} MB on"
        f" standard output and {MAX_ERROR_BYTES // 10**6} MB on standard error."
    )


def _with_standard_error(fault: str, errors: bytes) -> str:
    lines = errors.decode(errors="replace").rstrip().splitlines()[-ERROR_LINES:]
    shown = ("".join(sign if sign.isprintable() else " " for sign in line) for line in lines)
    return "\n".join([fault, "Its standard error ends with:", *shown]) if lines else fault


def _as_formulated(instance: Instance, formulation: Formulation) -> Instance:
    """Returns it without the limits that the formulation lifts, so a program need not know."""
    if formulation == "constrained":
        return instance
    ships = (replace(ship, allowed_berths=None) for ship in instance.ships)
    berths = (
        replace(berth, depth=None, accepts=None, length=berth.length if berth.continuous else None)
        for berth in instance.berths
    )
    return replace(instance, ships=tuple(ships), berths=tuple(berths))


def _version(path: Path) -> tuple[int, int] | None:
    try:
        about = path.stat()
    except OSError:
        return None
    return about.st_mtime_ns, about.st_size
