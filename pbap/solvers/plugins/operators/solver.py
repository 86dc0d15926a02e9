"""A built-in solver whose choices include functions of the user's."""

import hashlib
import json
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from pbap.errors import InputError, PbapError
from pbap.solvers.budget import Budget
from pbap.solvers.contract import Arrays, Implementation, Model, Search, SearchFunction, Solver
from pbap.solvers.parameters import Parameter, Params
from pbap.solvers.plugins.child import Child
from pbap.solvers.plugins.depends import with_depends
from pbap.solvers.plugins.faults import out_of_time
from pbap.solvers.plugins.program import Program
from pbap.solvers.plugins.sources import from_file
from pbap.solvers.run import RUN_SECONDS, time_limit

KINDS = ("source", "crossover", "mutation")  # the parameters that can name a function
TRIAL_SECONDS = 20.0

Functions = dict[str, dict[str, Program]]  # by kind, and by the text that names each

_HOST = "pbap.solvers.plugins.operators.host"
_START = '{"operators":'


def find_functions(
    solver: Solver, given: Mapping[str, object], folder: Path, depends: list[str] | None
) -> Functions:
    """Those that the values, or lists of values, name. Each is compiled and tried in a child."""
    functions: Functions = {}
    for kind in (one.name for one in solver.parameters if one.name in KINDS):
        values = given.get(kind)
        for text in values if isinstance(values, list) else [values]:
            if isinstance(text, str) and (".py" in text or ":" in text):
                functions.setdefault(kind, {})[text] = _program(kind, text, folder, depends)
    if functions:
        _try_out(solver.name, _as_code(functions))
    return functions


def with_functions(base: Solver, functions: Functions, limit: float | None = None) -> Solver:
    """A setting that names none of the functions is the built-in solver's, with the same key."""

    def widened(parameter: Parameter) -> Parameter:
        if parameter.name not in functions:
            return parameter
        return replace(parameter, choices=[*(parameter.choices or ()), *functions[parameter.name]])

    def implementation(model: Model) -> Implementation | None:
        if not (found := base.implementation(model)):
            return None

        def serve(request: str, built_in: Callable[..., Any]) -> Callable[..., Any]:
            return _Switch(base.name, model.name, request, built_in, functions, limit)

        def load() -> SearchFunction:
            return serve("search", found.load())

        return found._replace(load=load, trace=found.trace and serve("trace", found.trace))

    return Solver(
        base.name,
        _revision(base, functions),
        tuple(map(widened, base.parameters)),
        implementation,
        _as_code(functions),
        revision_for=lambda params: _revision(base, _in_use(functions, params)),
    )


def is_operator_code(code: str) -> bool:
    return code.startswith(_START)


@lru_cache(maxsize=4)
def read_functions(code: str) -> Functions:
    return {
        kind: {text: Program.from_json(fields) for text, fields in programs.items()}
        for kind, programs in json.loads(code)["operators"].items()
    }


def _as_code(functions: Functions) -> str:
    fields = {
        kind: {text: program.fields for text, program in programs.items()}
        for kind, programs in functions.items()
    }
    return json.dumps({"operators": fields}, sort_keys=True)


def _program(kind: str, text: str, folder: Path, depends: list[str] | None) -> Program:
    file, _, function = text.rpartition(":")
    if not file.endswith(".py") or not function:
        raise InputError(
            f"{kind} cannot be '{text}'. Name a file and its function, as in mine.py:my_{kind}."
        )
    path = folder / Path(file).expanduser()
    if not path.is_file():
        raise InputError(f"{kind}: there is no file {path}. Check its path.")
    return with_depends(from_file(path, function), depends, folder, path.parent)


def _in_use(functions: Functions, params: Params) -> Functions:
    texts = {kind: str(params.get(kind)) for kind in functions}
    return {
        kind: {text: functions[kind][text]}
        for kind, text in texts.items()
        if text in functions[kind]
    }


def _revision(base: Solver, functions: Functions) -> str:
    digests = [
        (kind, text, program.digest)
        for kind, programs in functions.items()
        for text, program in programs.items()
    ]
    if not digests:
        return base.revision
    return hashlib.sha256(json.dumps([base.revision, sorted(digests)]).encode()).hexdigest()[:16]


@lru_cache(maxsize=4)  # several arms may share their functions
def _try_out(name: str, code: str) -> None:
    child = Child(name, _HOST)
    try:
        for kind, programs in read_functions(code).items():
            for text, program in programs.items():
                try:
                    child.ask("add", kind, text, program, seconds=TRIAL_SECONDS)
                    child.ask("try_out", kind, text, seconds=TRIAL_SECONDS)
                except TimeoutError:
                    raise InputError(
                        f"{text}: it did not end within {TRIAL_SECONDS:g} s on a small example."
                        " Look for an endless loop."
                    ) from None
                except PbapError as error:
                    raise InputError(f"{text}: {error}") from None
    finally:
        child.stop()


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
        self._child: Child | None = None
        self._added: set[tuple[str, str]] = set()
        self._problem: Arrays = None  # the one that the child holds

    def __call__(self, problem: Arrays, params: Params, seed: int, budget: Budget) -> Any:
        if not (used := _in_use(self._functions, params)):
            return self._built_in(problem, params, seed, budget)
        started, limit = time.perf_counter(), time_limit(self._limit, budget)
        try:
            ask = partial(self._ready(used, problem).ask, "evolve", seconds=limit)
            answer, seconds = ask(self._request, self._name, self._model, params, seed, budget)
        except TimeoutError:
            fault = out_of_time(limit)
        except PbapError as error:
            fault = str(error)
        else:
            return _less(answer, time.perf_counter() - started - seconds)
        texts = (text for programs in used.values() for text in programs)
        raise PbapError(f"{self._name} with {' and '.join(texts)}: {fault}")

    def _ready(self, used: Functions, problem: Arrays) -> Child:
        if not self._child or not self._child.alive:
            self._child, self._added, self._problem = Child(self._name, _HOST), set(), None
        for kind, programs in used.items():
            for text, program in programs.items():
                if (kind, text) not in self._added:
                    self._child.ask("add", kind, text, program, seconds=RUN_SECONDS)
                    self._added.add((kind, text))
        if problem is not self._problem:
            self._child.ask("take", problem, seconds=RUN_SECONDS)
            self._problem = problem
        return self._child


def _less(answer: Any, seconds: float) -> Any:
    """The search, or the search and its trace, with the seconds left out of the run's own."""
    if isinstance(answer, Search):
        return answer._replace(compile_seconds=answer.compile_seconds + seconds)
    return _less(answer[0], seconds), *answer[1:]
