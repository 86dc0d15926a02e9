"""The child process in which a user's function runs as a whole algorithm."""

import importlib
import io
import re
import sys
import time
import traceback
from contextlib import redirect_stderr, redirect_stdout, suppress

from pbap.errors import PbapError
from pbap.solvers.budget import Budget, collecting_reports
from pbap.solvers.contract import Arrays, Search
from pbap.solvers.models import model_named, users_arrays
from pbap.solvers.parameters import Parameter, Params
from pbap.solvers.plugins.copies import Layout
from pbap.solvers.plugins.declaration import declared_models, declared_parameters
from pbap.solvers.plugins.host import Host, hint
from pbap.solvers.plugins.program import PythonFunction
from pbap.solvers.plugins.return_value import as_search, with_reports

_USES_NUMBA = re.compile(r"numba|pbap\.decode")
_WARM_UP_BUDGETS = (Budget(100), Budget(0.01, "seconds"))


class AlgorithmHost(Host):
    """Loads one function, and runs it again and again."""

    def load(
        self, program: PythonFunction, layout: Layout
    ) -> tuple[tuple[Parameter, ...], tuple[str, ...]]:
        """Imports the function, and returns its parameters and models."""
        self._function = self._import(program, layout, program.module)
        parameters = declared_parameters(self._function)
        self._defaults = {parameter.name: parameter.default for parameter in parameters}
        self._models = declared_models(self._function)
        return parameters, self._models

    def watch_numba(self) -> bool:
        """Returns whether the program uses numba. If so, the parent hears when it compiles."""
        named = any(_USES_NUMBA.search(text) for text in self._program.files.values())
        if named or "numba" in sys.modules or "quay" in self._models:
            self._use_numba()
            # numba learns of `decode` on its import, and overlooks an import while it compiles.
            importlib.import_module("pbap").decode  # noqa: B018
        return self._jitted is not None

    def warm_up(self, model: str) -> None:
        """Lets jitted code compile, by a silent run on a tiny problem."""
        assert self._jitted
        problem = model_named(model).arrays(model_named(model).example, "constrained", 0.0)
        for budget in _WARM_UP_BUDGETS:
            silence = io.StringIO()
            with suppress(PbapError), redirect_stdout(silence), redirect_stderr(silence):
                self.run(model, problem, {}, 0, budget)
            if self._jitted.budget_for(self._function, budget) is budget:
                break  # only a jitted function is compiled anew for the other kind of budget

    def run(self, model: str, problem: Arrays, params: Params, seed: int, budget: Budget) -> Search:
        """Calls the function once, and returns what it found."""
        given = self._jitted.budget_for(self._function, budget) if self._jitted else budget
        problem = users_arrays(model_named(model), problem, self._models)
        self._seed(seed)
        started = time.perf_counter()
        try:
            with collecting_reports() as reports:
                returned = self._function(problem, seed, given, **self._defaults | params)
        except BaseException as error:
            if self._forked:
                raise
            frames = error.__traceback__.tb_next if error.__traceback__ else None
            text = "".join(traceback.format_exception(type(error), error, frames))
            if budget.seconds and "none" in text.lower():
                text += "The budget is in seconds, so budget.evaluations is None."
            text += hint(error)
            raise PbapError(f"it raised an error.\n{self._shortened(text).rstrip()}") from None
        self._check_files()
        found = as_search(returned, model_named(model), problem, budget)
        return with_reports(found, reports, started, time.perf_counter(), budget)


if __name__ == "__main__":
    AlgorithmHost().serve()
