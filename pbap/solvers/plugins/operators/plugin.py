"""A built-in solver whose choices include functions of the user's."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from pbap.errors import InputError, PbapError
from pbap.problem.instance import Instance
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Arrays, Implementation, Model, Search, SearchFunction, Solver
from pbap.solvers.genetic.settings import MAX_POPULATION
from pbap.solvers.parameters import Parameter, Params, find_parameter
from pbap.solvers.plugins.child import HostProcess, out_of_time
from pbap.solvers.plugins.copies import Copies, Layout
from pbap.solvers.plugins.operators.arguments import Arguments, Choice, changed_arguments, widened
from pbap.solvers.plugins.operators.signature import ROLES
from pbap.solvers.plugins.plugin import Plugin
from pbap.solvers.plugins.program import FunctionInFile, Program, program_from_json, short_digest
from pbap.solvers.run import RUN_SECONDS, time_limit

TRIAL_SECONDS = 20.0

_HOST = "pbap.solvers.plugins.operators.host"


Functions = dict[Choice, Program]


class OperatorsPlugin(Plugin):
    """Functions that a built-in solver calls. `built_in` returns that solver from its name."""

    def __init__(self, code: str, form: dict[str, Any], built_in: Callable[[str], Solver]) -> None:
        super().__init__(code)
        self._functions, self._built_in = _from_json(form), built_in
        self._arguments = _arguments_from_json(form, self._functions)

    def solver(self, name: str, run_time_limit: float | None = None) -> Solver:
        base = self._built_in(name)
        return _with_functions(base, self._functions, self._arguments, self.code, run_time_limit)

    def programs(self, name: str) -> dict[str, Program]:
        return {choice.text: program for choice, program in self._functions.items()}


def read_operators(
    base: Solver, given: Mapping[str, object], folder: Path, depends: list[str] | None
) -> Solver | None:
    """Returns the solver with the functions that the values name, or None if they name none.

    A value may be a list. Each function is compiled and tried in a child process.
    """
    functions: Functions = {}
    for kind in (parameter.name for parameter in base.parameters if parameter.name in ROLES):
        values = given.get(kind)
        for text in values if isinstance(values, list) else [values]:
            if isinstance(text, str) and (".py" in text or ":" in text):
                functions[Choice(kind, text)] = _read_function(kind, text, folder, depends)
    if not functions:
        return None
    found = _try_out(base.name, _as_code(functions, {}), _largest_population(base, given))
    arguments = {choice: found[choice] for choice in functions}
    return _with_functions(base, functions, arguments, _as_code(functions, arguments), None)


def _largest_population(base: Solver, given: Mapping[str, object]) -> int:
    """Returns the size on which to try a selection. Others refuse a value that is not valid."""
    value = given.get("population")
    if isinstance(value, Mapping):
        value = value.get("high")
    values = value if isinstance(value, list) else [value]
    sizes = [size for size in values if isinstance(size, int) and 2 <= size <= MAX_POPULATION]
    return max(sizes, default=int(find_parameter(base.parameters, "population").default))


def _read_function(kind: str, text: str, folder: Path, depends: list[str] | None) -> Program:
    try:
        program = FunctionInFile.named(text, folder, depends)
    except InputError as error:
        raise InputError(f"{kind}: {error}") from None
    if program is None:
        raise InputError(
            f"{kind} cannot be '{text}'. Name a file and its function, as in mine.py:my_{kind}."
        )
    return program


def _as_code(functions: Functions, arguments: Arguments) -> str:
    by_kind: dict[str, dict[str, object]] = {}
    for (kind, text), program in functions.items():
        by_kind.setdefault(kind, {})[text] = program.to_json()
    form: dict[str, object] = {"operators": by_kind}
    listed = [(*choice, list(map(asdict, own))) for choice, own in arguments.items() if own]
    if listed:
        form["arguments"] = listed
    return json.dumps(form, sort_keys=True)


def _from_json(form: dict[str, Any]) -> Functions:
    return {
        Choice(kind, text): program_from_json(program)
        for kind, programs in form["operators"].items()
        for text, program in programs.items()
    }


def _arguments_from_json(form: dict[str, Any], functions: Functions) -> Arguments:
    arguments = {
        Choice(kind, text): [Parameter(**fields) for fields in own]
        for kind, text, own in form.get("arguments", ())
    }
    return arguments | {choice: [] for choice in functions if choice not in arguments}


def _with_functions(
    base: Solver, functions: Functions, arguments: Arguments, code: str, limit: float | None
) -> Solver:
    """Returns the wider solver. A setting that names no function keeps the built-in one's key."""

    def implementation(model: Model) -> Implementation | None:
        found = base.implementation(model)
        if not found:
            return None

        def serve(request: str, built_in: Callable[..., Any]) -> Callable[..., Any]:
            return _Switch(base.name, model.name, request, built_in, functions, limit)

        def load() -> SearchFunction:
            return serve("search", found.load())

        def check(instance: Instance, params: Params) -> None:
            changed_arguments(arguments, _in_use(functions, params), params)
            if found.check:
                found.check(instance, params)

        trace = found.trace and serve("trace", found.trace)
        return found._replace(load=load, check=check, trace=trace)

    def revision(choices: Sequence[Choice], params: Params) -> str:
        digests = sorted((*choice, functions[choice].digest) for choice in choices)
        # A key leaves out a parameter's default, which may be that of another function.
        changed = sorted(changed_arguments(arguments, choices, params).items())
        return short_digest([base.revision, digests, *changed]) if digests else base.revision

    return Solver(
        base.name,
        revision(list(functions), {}),
        tuple(widened(base.parameters, arguments)),
        implementation,
        code,
        revision_for=lambda params: revision(_in_use(functions, params), params),
    )


def _in_use(functions: Functions, params: Params) -> tuple[Choice, ...]:
    return tuple(choice for choice in functions if str(params.get(choice.kind)) == choice.text)


@lru_cache(maxsize=4)  # several arms may share their functions
def _try_out(name: str, code: str, population: int) -> Arguments:
    """Returns the functions' own arguments, or refuses a function that fails on small examples."""
    host = HostProcess(name, _HOST)
    functions = _from_json(json.loads(code))
    arguments = {}

    def try_each(layouts: list[Layout]) -> None:
        host.start()
        for (choice, program), layout in zip(functions.items(), layouts, strict=True):
            try:
                arguments[choice] = host.ask("add", *choice, program, layout, seconds=TRIAL_SECONDS)
                host.ask("try_out", *choice, population, seconds=TRIAL_SECONDS)
            except TimeoutError:
                raise InputError(
                    f"{choice.text}: it did not end within {TRIAL_SECONDS:g} s on a small example."
                    " Look for an endless loop."
                ) from None
            except PbapError as error:
                raise InputError(f"{choice.text}: {error}") from None

    try:
        Copies(list(functions.values()), host.stop).use(try_each)
    finally:
        host.stop()
    return arguments


class _Switch:
    """Runs a setting in a child process if it names a function, since that may hang or crash."""

    def __init__(
        self,
        name: str,
        model: str,
        request: str,
        built_in: Callable[..., Any],
        functions: Functions,
        limit: float | None,
    ) -> None:
        self._name, self._model, self._request = name, model, request
        self._built_in, self._functions, self._limit = built_in, functions, limit
        self._host = HostProcess(name, _HOST)
        self._copies: dict[tuple[Choice, ...], Copies] = {}
        self._added: set[Choice] = set()  # those that the host has compiled
        self._problem: Arrays = None  # the one that the host holds

    def __call__(self, problem: Arrays, params: Params, seed: int, budget: Budget) -> Any:
        used = _in_use(self._functions, params)
        if not used:
            return self._built_in(problem, params, seed, budget)
        started = time.perf_counter()
        if used not in self._copies:
            self._copies[used] = Copies([self._functions[one] for one in used], self._host.stop)
        run = partial(self._run, used, problem, params, seed, budget)
        try:
            (answer, seconds), _ = self._copies[used].use(run)
        except PbapError as error:
            texts = " and ".join(choice.text for choice in used)
            raise PbapError(f"{self._name} with {texts}: {error}") from None
        return _without_seconds(answer, time.perf_counter() - started - seconds)

    def _run(
        self,
        used: Sequence[Choice],
        problem: Arrays,
        params: Params,
        seed: int,
        budget: Budget,
        layouts: list[Layout],
    ) -> Any:
        limit = time_limit(self._limit, budget)
        try:
            self._prepare(used, layouts, problem)
            arguments = self._request, self._name, params, seed, budget
            return self._host.ask("evolve", *arguments, seconds=limit)
        except TimeoutError:
            raise PbapError(out_of_time(limit)) from None

    def _prepare(self, used: Sequence[Choice], layouts: list[Layout], problem: Arrays) -> None:
        """Gives the host the functions and the problem that it lacks."""
        if not self._host.alive:
            self._host.start()
            self._added, self._problem = set(), None
        for choice, layout in zip(used, layouts, strict=True):
            if choice not in self._added:
                self._host.ask("add", *choice, self._functions[choice], layout, seconds=RUN_SECONDS)
                self._added.add(choice)
        if problem is not self._problem:
            self._host.ask("take", self._model, problem, seconds=RUN_SECONDS)
            self._problem = problem


def _without_seconds(answer: Any, seconds: float) -> Any:
    """Returns the search, or the search and its trace, with the seconds left out of the run's."""
    if isinstance(answer, Search):
        return answer._replace(compile_seconds=answer.compile_seconds + seconds)
    return _without_seconds(answer[0], seconds), *answer[1:]
