"""The search function of a command."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from pbap.errors import PbapError
from pbap.formats.writing.instance_json import instance_json
from pbap.problem.instance import Formulation, Instance
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Arrays, Search, SearchFunction
from pbap.solvers.parameters import Params
from pbap.solvers.plugins.command.line import fill
from pbap.solvers.plugins.command.printed import PlanReader
from pbap.solvers.plugins.command.process import Launcher
from pbap.solvers.plugins.program import Program
from pbap.solvers.plugins.unpacking import lay_out
from pbap.solvers.run import OutsideSearch, time_limit


class Command(OutsideSearch):
    def __init__(self, program: Program, limit: float | None) -> None:
        assert program.command
        self._words, self._limit = program.command, limit
        layout = lay_out(program)
        self._folder = layout.study_folder or layout.root
        self._start()

    def prepare(self, instance: Instance, formulation: Formulation) -> SearchFunction:
        if not self._launcher.alive:
            self._start()
        path = self._launcher.scratch / f"{instance.digest}-{formulation}.json"
        # The program may have changed the file, and two instances may differ in names alone.
        version, written, reader = self._files.get(path, (None, None, None))
        if not reader or written is not instance or version != _version(path):
            path.write_text(instance_json(_as_formulated(instance, formulation)), "utf-8")
            reader = PlanReader(instance, formulation, self._launcher.scratch)
            self._files[path] = _version(path), instance, reader
        return partial(self._run, {"instance": str(path), "formulation": formulation}, reader)

    def _start(self) -> None:
        self._launcher = Launcher()
        self._files: dict[Path, tuple[object, Instance, PlanReader]] = {}

    def _run(
        self, case: Params, reader: PlanReader, _: Arrays, params: Params, seed: int, budget: Budget
    ) -> Search:
        values = {**params, **case, "seed": seed, "evaluations": budget.evaluations or 0}
        words = fill(self._words, values | {"seconds": f"{budget.seconds or 0:.15g}"})
        finished = self._launcher.run(words, self._folder, time_limit(self._limit, budget))
        try:
            if finished.fault:
                raise PbapError(finished.fault)
            return reader.read(finished.output, budget)
        except PbapError as error:
            raise PbapError(f"{words[0]}: {finished.explain(str(error))}") from None


def _as_formulated(instance: Instance, formulation: Formulation) -> Instance:
    """Without the limits that the formulation lifts, so that a program need not know of it."""
    if formulation == "constrained":
        return instance
    ships = (replace(ship, allowed_berths=None) for ship in instance.ships)
    berths = (
        replace(berth, depth=None, length=berth.length if berth.continuous else None)
        for berth in instance.berths
    )
    return replace(instance, ships=tuple(ships), berths=tuple(berths))


def _version(path: Path) -> tuple[int, int] | None:
    try:
        about = path.stat()
    except OSError:
        return None
    return about.st_mtime_ns, about.st_size
