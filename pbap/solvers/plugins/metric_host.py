"""The child process in which a user's metric runs."""

import reprlib
import sys
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from pbap.errors import PbapError
from pbap.formats.plan_table import plan_frame
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.solvers.plugins.copies import Layout
from pbap.solvers.plugins.host import Host
from pbap.solvers.plugins.program import PythonFunction

LARGEST_VALUE = 1e100  # so that sums and squares stay finite


class MetricHost(Host):
    """Loads one function, and calls it on plan after plan."""

    UNDECLARED_FILE = (
        "uses {path}, which the study does not store, so its values would be reused after that file"
        " changes. Move the data into a .py file that the metric imports."
    )

    def load(self, program: PythonFunction, layout: Layout) -> None:
        self._function = self._import(program, layout, program.module)
        self._instances: dict[str, Instance] = {}
        if "numba" in sys.modules:
            self._use_numba()

    def take(self, instance: Instance) -> None:
        """Keeps the instance for the plans that follow."""
        import pandas  # noqa: F401 (so that its import is no part of a call's time)

        self._instances[instance.name] = instance

    def measure(self, instance: str, visits: Sequence[Visit]) -> float:
        plan = plan_frame(self._instances[instance], visits)
        self._seed(0)
        try:
            value: Any = self._function(plan)
        except BaseException as error:
            if self._forked:
                raise
            raise PbapError(f"it raised an error. {self._place(error)}") from None
        self._check_files()
        is_number = isinstance(value, Real | np.bool_)
        if not is_number or not abs(value) <= LARGEST_VALUE:
            shown = value if isinstance(value, float) else reprlib.repr(value)
            raise PbapError(f"it returned {shown}. Return a number within ±{LARGEST_VALUE:g}.")
        return float(value)


if __name__ == "__main__":
    MetricHost().serve()
