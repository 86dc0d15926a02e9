"""Keeps a stored function independent of where pbap's own classes and functions now live.

A pickle names them by module, and so does a fingerprint. Modules move and classes gain fields, but
a stored function must still load, and an unchanged one must keep its revision.
"""

import importlib
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import MISSING, Field, fields, is_dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import pbap

# The modules of release 0.2.0, with their public names and the classes that public objects hold.
# These are parts of stored revisions, so never edit them. A later public name needs no entry.
_RELEASED = {
    "analysis.comparison": "Comparison",
    "analysis.results": "Results",
    "api.comparison": "compare format_table report save_table",
    "api.dashboard": "dashboard",
    "api.inspection": "Inspection inspect",
    "api.jobs": "submit",
    "api.plan_results": "CheckedPlan Solution",
    "api.plans": "check solve",
    "api.plotting": "plot",
    "api.presets": "new",
    "api.stored": "copy delete export load_results status",
    "api.studies": "estimate resume run",
    "api.verification": "verify",
    "errors": "InputError PbapError",
    "formats.generator": "generate",
    "formats.reading.load": "instance_from_frames load_instance",
    "formats.reading.options": "ReadOptions",
    "formats.writing.instance_files": "save_instance",
    "problem.berth": "Berth Closure",
    "problem.checker": "Score",
    "problem.clock": "Clock",
    "problem.instance": "Instance",
    "problem.plan": "Violation Visit",
    "problem.ship": "Berthing Ship",
    "reporting.curve_figures": "plot_convergence plot_ecdf plot_scaling",
    "reporting.dashboard.server": "Dashboard",
    "reporting.result_figures": "plot_best_plan plot_distributions plot_instances",
    "reporting.setting_figures": "plot_effect plot_heatmap plot_pareto",
    "reproduction.running": "reproduce",
    "solvers.arrays": "Problem",
    "solvers.budget": "Budget",
    "solvers.custom.declaration": "tunable",
    "solvers.custom.functions": "_cached _global_generator",
    "solvers.parameters": "Parameter",
    "solvers.quay.arrays": "QuayProblem",
    "solvers.quay.plan": "QuayPlan",
    "solvers.quay.public_decode": "decode",
    "study.execution.estimate": "Estimate",
    "study.execution.progress": "Status",
    "study.results.verifying": "Verification",
}
RELEASED_MODULES = {
    name: f"pbap.{module}" for module, names in _RELEASED.items() for name in names.split()
}

# The attributes that an object of each class could have in that release: its fields in their
# order, and then the values that it keeps once they have been worked out.
_RELEASED_STATE = {
    "Berth": "name opens closes length depth continuous clearance changeover cranes"
    " crane_efficiency",
    "Berthing": "berth start position cranes",
    "Budget": "amount unit",
    "Clock": "unit origin zone",
    "Closure": "berth start end position length",
    "Instance": "name ships berths clock closures features berth_numbers handling fits digest",
    "Parameter": "name default low high choices only_if",
    "ReadOptions": "columns teu_rate weights day_first decimal timezone time_unit encoding"
    " ships_sheet berths_sheet where arrives_from arrives_to skip_bad_rows now read_as",
    "Ship": "name arrival handling weight length draught deadline allowed_berths crane_hours"
    " crane_times min_cranes max_cranes due delay_cost waiting_cost preferred_position"
    " position_cost locked",
}

_PUBLIC = frozenset(name for name in vars(pbap)["__all__"] if not name.startswith("_"))
_MODULE_NAME = re.compile(rb"pbap(?:\.[a-z]\w*)+")


def lasting_module(value: Any) -> str:
    """Returns the module under which a library's class or function counts in a fingerprint."""
    module: str = value.__module__
    name = value.__qualname__
    if not _is_pbaps(value) or (name in _PUBLIC and getattr(pbap, name) is not value):
        return module
    return RELEASED_MODULES.get(name, "pbap" if name in _PUBLIC else module)


def lasting_state(value: object, state: Any) -> Any:
    """Returns the pickled state without what pbap has added since, unless the user has set that."""
    kind = type(value)
    if not (_is_pbaps(kind) and is_dataclass(kind) and kind.__name__ in _RELEASED_STATE):
        return state
    released = _RELEASED_STATE[kind.__name__].split()
    defaults = {field.name: _default(field) for field in fields(kind)}
    lasting = {name: state[name] for name in released if name in defaults}
    if kind.__name__ == "Instance":
        lasting |= {name: getattr(value, name) for name in _kept_by_validation(value)}
    for name, part in state.items():
        if name in released or (name in defaults and part != defaults[name]):
            lasting[name] = part
    return lasting


def _kept_by_validation(instance: Any) -> list[str]:
    """Returns the values that an instance of that release kept from its creation, in order."""
    names_berths = instance.closures or any(ship.allowed_berths for ship in instance.ships)
    return ["berth_numbers", "handling", "fits"] if names_berths else ["handling", "fits"]


def _default(field: Field[Any]) -> object:
    return field.default if field.default_factory is MISSING else field.default_factory()


@contextmanager
def former_modules(pickled: bytes) -> Iterator[None]:
    """Lets each of pbap's modules that a pickle names give out the names that have since moved.

    An unpickler's `find_class` would not do, since numba's pickles hold further pickles.
    """
    with ExitStack() as undo:
        for name in sorted({found.decode() for found in _MODULE_NAME.findall(pickled)}):
            try:
                module = importlib.import_module(name)
            except ModuleNotFoundError:
                module = sys.modules[name] = ModuleType(name)
                undo.callback(sys.modules.pop, name)
            if "__getattr__" not in vars(module):
                vars(module)["__getattr__"] = find_moved
                undo.callback(vars(module).pop, "__getattr__")
        yield


def find_moved(name: str) -> object:
    """Returns the class or function that has this public or released name, wherever it now is."""
    if name in _PUBLIC:
        return getattr(pbap, name)
    if name in RELEASED_MODULES:
        package = Path(pbap.__file__).parent
        definition = re.compile(rf"^(class|def) {name}\b".encode(), re.MULTILINE)
        for file in sorted(package.rglob("*.py")):
            if definition.search(file.read_bytes()):
                parts = file.relative_to(package.parent).with_suffix("").parts
                return getattr(importlib.import_module(".".join(parts)), name)
    raise AttributeError(f"this pbap has no '{name}'")


def _is_pbaps(value: Any) -> bool:
    return str(value.__module__).startswith("pbap.")
