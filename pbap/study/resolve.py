"""Checks a study file in full, and resolves it to a spec and its instances."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pbap.errors import InputError, suggest
from pbap.solvers.bounds.reference import BOUND_REVISION
from pbap.solvers.budget import Budget, one_budget
from pbap.solvers.catalog import find_solver
from pbap.study.growth import check_size, with_trials
from pbap.study.schema import ArmKeys, BudgetKeys, HeldOutKeys, StudyKeys, at, check_name, parse
from pbap.study.sources import Found, find_instances, name_instances
from pbap.study.space import never_active, read_dimension, values
from pbap.study.spec import FIRST_TEST_SEED, Arm, Cases, Range, Spec, Study
from pbap.study.study_file import StudyFile, StudySource, open_study

logger = logging.getLogger(__name__)


def resolve(source: StudySource, *, name: str | None = None, trials: int | None = None) -> Study:
    file = open_study(source)
    with at(file.label):
        keys = parse(StudyKeys, {**file.table, "name": name} if name is not None else file.table)
        if len(set(keys.objective)) < len(keys.objective):
            raise InputError(f"objective names '{keys.objective[0]}' twice. Give two that differ.")
        budget = _budget(keys) or Budget()
        arms = {}
        for arm, table in keys.arms.items():
            with at(f"arms.{check_name(arm)}"):
                arms[arm] = _arm(arm, table, budget, keys.sampler == "grid", file.folder)
        study = _with_instances(file, keys, arms)
        spec = with_trials(study.spec, keys.trials if trials is None else trials)
        check_size(spec)
    if keys.trials and not trials and keys.sampler == "grid" and with_trials(spec, None) != spec:
        logger.warning(
            "Only the first %d points of a grid will run: `trials` limits it.", keys.trials
        )
    return study._replace(spec=spec)


def _budget(keys: BudgetKeys) -> Budget | None:
    return one_budget(keys.evaluations, keys.generations, keys.seconds)


def _arm(name: str, table: Mapping[str, Any], budget: Budget, grid: bool, folder: Path) -> Arm:
    keys = parse(ArmKeys, {key: table[key] for key in table if key in ArmKeys.model_fields})
    solver = find_solver(keys.algorithm or name, folder)
    known = [*(parameter.name for parameter in solver.parameters), *ArmKeys.model_fields]
    for key in table:
        if key in StudyKeys.model_fields and key not in known:
            raise InputError(f"'{key}' belongs to the whole study. Move it above the first [arms].")
        if key not in known:
            raise InputError(f"{solver.name} has no parameter '{key}'. {suggest(key, known)}")
    space = {
        parameter.name: read_dimension(parameter, table[parameter.name], grid)
        for parameter in solver.parameters
        if parameter.name in table
    }
    for unused in never_active(solver.parameters, space):
        if unused in space:
            logger.warning("Arm '%s' sets %s, which none of its settings uses.", name, unused)
    budget = _budget(keys) or budget
    if "population" in space:
        sizes = space["population"]
        for size in [sizes.high] if isinstance(sizes, Range) else values(sizes):
            budget.for_setting({"population": size})  # refuses too many evaluations
    return Arm(
        algorithm=solver.name,
        revision=solver.revision,
        code=solver.code,
        formulation=keys.formulation,
        budget=budget,
        space=space,
        trials=0,
    )


def _with_instances(file: StudyFile, keys: StudyKeys, arms: dict[str, Arm]) -> Study:
    with at("instances"):
        tuning = find_instances(keys.instances, file.folder)
    held_out: list[Found] = []
    test_seeds = keys.seeds
    if keys.test is not None:
        with at("test"):
            test_keys = parse(HeldOutKeys, keys.test)
            held_out = find_instances(test_keys.instances, file.folder)
        test_seeds = test_keys.seeds or keys.seeds
    named = name_instances(tuning + held_out)

    def cases(found: list[Found], first_seed: int, seeds: int) -> Cases:
        instances = [(named[one.identity].name, one.instance.digest) for one in found]
        return Cases(instances=instances, first_seed=first_seed, seeds=seeds)

    spec = Spec(
        name=keys.name,
        tuning=cases(tuning, 0, keys.seeds),
        test=cases(held_out, FIRST_TEST_SEED, test_seeds) if held_out else None,
        sampler=keys.sampler,
        objectives=keys.objective,
        seed=keys.seed,
        racing=keys.racing,
        window=keys.window,
        run_time_limit=keys.run_time_limit,
        bound_revision=BOUND_REVISION,
        arms=arms,
        text=file.text,
        file=Path(file.label).name,
    )
    _warn_of_overlap(spec)
    return Study(spec, {instance.name: instance for instance in named.values()})


def _warn_of_overlap(spec: Spec) -> None:
    tuned = {digest: name for name, digest in spec.tuning.instances}
    for name, digest in spec.test.instances if spec.test else ():
        if digest in tuned:
            logger.warning(
                "Warning: test instance '%s' has the same content as tuning instance '%s', so it"
                " is not held out.",
                name,
                tuned[digest],
            )
