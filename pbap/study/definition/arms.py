"""Resolves one arm of a study file: its solver, its files, its space and its budget."""

import logging
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

from pbap.errors import InputError, suggest
from pbap.problem.instance import Instance
from pbap.solvers.budget import UNTIMED_PROOF, Budget, one_budget
from pbap.solvers.catalog import Algorithm, find_solver, is_users, solver_from
from pbap.solvers.contract import Solver
from pbap.solvers.models import check_bound, model_of
from pbap.solvers.parameters import Params, settle
from pbap.solvers.plugins.command.line import check_budget, placeholders, read_words
from pbap.solvers.plugins.command.plugin import read_command
from pbap.solvers.plugins.depends import read_patterns
from pbap.study.definition.chosen_settings import with_conditions, with_starts
from pbap.study.definition.conditions import broken
from pbap.study.definition.schema import ArmKeys, BudgetKeys, SearchKeys, StudyKeys, parse
from pbap.study.definition.space import never_active, read_dimension, values
from pbap.study.definition.spec import Arm, Dimension, Range

logger = logging.getLogger(__name__)


def budget_of(keys: BudgetKeys) -> Budget | None:
    return one_budget(keys.evaluations, keys.generations, keys.seconds)


def read_arm(name: str, table: Mapping[str, Any], budget: Budget, grid: bool, folder: Path) -> Arm:
    """Returns the arm that a table of the study describes. Its `algorithm` may be a function."""
    function = table["algorithm"] if callable(table.get("algorithm")) else None
    own_keys = ArmKeys.model_fields.keys() - (["algorithm"] if function else [])
    keys = parse(ArmKeys, {key: table[key] for key in table if key in own_keys})
    per_ship, budget = budget.per_ship, budget_of(keys) or budget
    if "command" in table and "algorithm" not in table and not is_users(name):
        solver = _command(table, budget, folder)
    else:
        solver = _solver(function or keys.algorithm or name, table, folder)
        _check_keys(solver, table)
    free = SearchKeys.model_fields.keys() - {parameter.name for parameter in solver.parameters}
    search = parse(SearchKeys, {key: table[key] for key in table if key in free})
    budget = replace(budget, per_ship=per_ship if search.per_ship is None else search.per_ship)
    space = {
        parameter.name: read_dimension(parameter, table[parameter.name], grid)
        for parameter in solver.parameters
        if parameter.name in table
    }
    for unused in never_active(solver.parameters, space):
        if unused in space:
            logger.warning("Arm '%s' sets %s, which none of its settings uses.", name, unused)
    if solver.proves and not budget.seconds:
        logger.warning(UNTIMED_PROOF, f"Each run of arm '{name}'", "it `seconds`")
    if "population" in space:
        sizes = space["population"]
        for size in [sizes.high] if isinstance(sizes, Range) else values(sizes):
            budget.for_setting({"population": size})  # refuses too many evaluations
    arm = Arm(
        algorithm=solver.name,
        revision=solver.revision,
        code=solver.code,
        formulation=keys.formulation,
        budget=budget,
        space=space,
        trials=0,
    )
    arm = with_conditions(arm, solver.parameters, search.require, grid)
    return with_starts(arm, solver.parameters, search.start)


def check_settings(arm: Arm, instances: Collection[Instance]) -> None:
    """Lets the solver refuse a setting that cannot run on an instance, before any run."""
    solver = solver_from(arm.algorithm, arm.code)

    def allowed(together: int) -> list[Params]:
        extremes = (settle(solver.parameters, given) for given in _extremes(arm.space, together))
        return [one for one in extremes if not broken(arm.require, solver.parameters, one)]

    settings = [*arm.start, *allowed(1)]
    for instance in instances:
        check_bound(instance)
        for setting in settings:
            solver.check(model_of(instance), instance, setting)
            arm.budget.for_setting(setting).for_ships(len(instance.ships))  # refuses too much
    # Whether two choices go together depends on the model alone.
    for model, instance in {model_of(instance): instance for instance in instances}.items():
        for setting in allowed(2) if solver.supporting(model, instance).check else ():
            solver.check(model, instance, setting)


def _check_keys(solver: Solver, table: Mapping[str, Any]) -> None:
    known = [*(parameter.name for parameter in solver.parameters), *ArmKeys.model_fields, "depends"]
    known += SearchKeys.model_fields
    for key in (key for key in table if key not in known):
        _refuse_study_key(key)
        if key == "command":
            raise InputError("the arm has both an algorithm and a command. Keep one of them.")
        raise InputError(f"{solver.name} has no parameter '{key}'. {suggest(key, known)}")


def _refuse_study_key(key: str) -> None:
    if key in StudyKeys.model_fields:
        raise InputError(f"'{key}' belongs to the whole study. Move it above the first [arms].")


def _command(table: Mapping[str, Any], budget: Budget, folder: Path) -> Solver:
    words = read_words(table["command"])
    check_budget(words, budget)
    search_keys = SearchKeys.model_fields.keys() - placeholders(words)
    own = (*ArmKeys.model_fields, *search_keys, "command", "depends")
    keys = {key: value for key, value in table.items() if key not in own}
    for key in keys:
        if key not in placeholders(words) or key == "seed":
            _refuse_study_key(key)
    return read_command(words, keys, folder, read_patterns(table.get("depends", [])))


def _solver(algorithm: Algorithm, table: Mapping[str, Any], folder: Path) -> Solver:
    """Finds the solver. `depends` lists files, unless the algorithm has such a parameter."""

    def takes_depends(solver: Solver) -> bool:
        return any(parameter.name == "depends" for parameter in solver.parameters)

    if "depends" not in table:
        return find_solver(algorithm, folder, [], table)
    try:
        solver = find_solver(algorithm, folder, read_patterns(table["depends"]), table)
    except InputError:
        with suppress(InputError):  # outside a study, so that it warns of no file
            if takes_depends(find_solver(algorithm, folder)):
                return find_solver(algorithm, folder, [])
        raise
    return find_solver(algorithm, folder, []) if takes_depends(solver) else solver


def _extremes(space: Mapping[str, Dimension], together: int) -> Iterator[Params]:
    """Yields all numbers at their lowest and highest, with every `together` choices in turn."""
    numbers, choices = {}, {}
    for name, dimension in space.items():
        given = (
            [dimension.low, dimension.high] if isinstance(dimension, Range) else values(dimension)
        )
        if any(isinstance(value, bool | str) for value in given):
            choices[name] = given
        else:
            numbers[name] = given
    for pick in (min, max):
        corner: Params = {name: pick(given) for name, given in numbers.items()}
        corner |= {name: given[0] for name, given in choices.items()}
        yield corner
        others = [(name, one) for name, given in choices.items() for one in given[1:]]
        yield from (corner | dict(picked) for picked in combinations(others, together))
