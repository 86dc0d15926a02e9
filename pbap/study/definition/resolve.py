"""Checks a study file in full, and resolves it to a spec and its instances."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pbap.errors import InputError
from pbap.solvers.budget import Budget
from pbap.solvers.catalog import name_of
from pbap.solvers.models import BOUND_REVISION
from pbap.study.definition.arms import budget_of, check_settings, read_arm
from pbap.study.definition.growth import check_code_size, check_size, with_trials
from pbap.study.definition.instances import Found, find_instances, name_instances
from pbap.study.definition.own_sampler import read_sampler
from pbap.study.definition.schema import HeldOutKeys, StudyKeys, at, check_name, parse
from pbap.study.definition.spec import FIRST_TEST_SEED, MAX_TRIALS, Arm, Cases, Range, Spec, Study
from pbap.study.definition.study_file import StudyFile, StudySource, open_study

logger = logging.getLogger(__name__)


def resolve(source: StudySource, *, name: str | None = None, trials: int | None = None) -> Study:
    file, functions = _open(source)
    with at(file.label):
        keys = parse(StudyKeys, {**file.table, "name": name} if name is not None else file.table)
        if len(set(keys.objective)) < len(keys.objective):
            raise InputError(f"objective names '{keys.objective[0]}' twice. Give two that differ.")
        sampler_code = read_sampler(keys.sampler, file.folder, keys.seed)
        _check_sampler(keys)
        budget = replace(budget_of(keys) or Budget(), per_ship=keys.per_ship)
        arms = {}
        for arm, table in keys.arms.items():
            with at(f"arms.{check_name(arm)}"):
                table = table | functions.get(arm, {})
                arms[arm] = read_arm(arm, table, budget, keys.sampler == "grid", file.folder)
                check_code_size(arms)
                if keys.sampler == "cmaes":
                    _warn_of_choices(arm, arms[arm])
        study = _with_instances(file, keys, arms)
        for arm in arms:
            with at(f"arms.{arm}"):
                check_settings(arms[arm], study.instances.values())
        spec = study.spec.model_copy(update={"sampler_code": sampler_code})
        spec = with_trials(spec, keys.trials if trials is None else trials)
        check_size(spec)
    if keys.trials and not trials and keys.sampler == "grid" and with_trials(spec, None) != spec:
        logger.warning(
            "Only the first %d points of a grid will run: `trials` limits it.", keys.trials
        )
    if keys.trials and not trials and keys.sampler == "auto" and with_trials(spec, None) != spec:
        logger.warning(
            "`trials` ends the search before max_runs, as each trial of `auto` has one run."
        )
    cut = [arm.trials for arm in spec.arms.values() if arm.trials < arm.trial_limit]
    if cut and not keys.racing and (keys.sampler == "grid" or keys.trials or trials):
        logger.warning("Only the first %d trials of an arm will run: max_runs limits it.", cut[0])
    return study._replace(spec=spec)


def _check_sampler(keys: StudyKeys) -> None:
    """Refuses the keys that the sampler would have to ignore."""
    named = f'sampler = "{keys.sampler}"'
    if keys.sampler in ("auto", "cmaes") and len(keys.objective) > 1:
        raise InputError(f'{named} takes one objective. Keep one, or set sampler = "nsga2".')
    if keys.sampler != "auto":
        return
    if keys.max_runs is None:
        raise InputError(f"{named} needs the number of runs for each arm. Add max_runs = 1000.")
    if keys.max_runs > MAX_TRIALS:
        raise InputError(
            f"max_runs cannot be {keys.max_runs:,} with {named}. Give at most {MAX_TRIALS:,},"
            " which is the limit."
        )
    for key in ("racing", "window"):
        if getattr(keys, key) != StudyKeys.model_fields[key].default:
            raise InputError(f"{named} shares out max_runs by itself. Remove `{key}`.")


def _warn_of_choices(name: str, arm: Arm) -> None:
    listed = [key for key, dimension in arm.searched.items() if not isinstance(dimension, Range)]
    if listed:
        logger.warning(
            "Arm '%s': CMA-ES searches ranges only, and draws %s at random. sampler = \"auto\""
            " searches lists too.",
            name,
            ", ".join(listed),
        )


def _open(source: StudySource) -> tuple[StudyFile, dict[str, dict[str, Any]]]:
    """Returns the study with a name in place of each function, and what that takes from each
    arm.
    """
    if not isinstance(source, Mapping) or not isinstance(source.get("arms"), Mapping):
        return open_study(source), {}
    arms, functions = dict(source["arms"]), {}
    for name, table in source["arms"].items():
        if isinstance(table, Mapping) and callable(function := table.get("algorithm")):
            functions[str(name)] = {"algorithm": function}
            arms[name] = {**table, "algorithm": name_of(function)}
    return open_study({**source, "arms": arms}), functions


def _with_instances(file: StudyFile, keys: StudyKeys, arms: dict[str, Arm]) -> Study:
    with at("instances"):
        tuning = find_instances(keys.instances, file.folder, keys.seeds)
    held_out: list[Found] = []
    test_seeds = keys.seeds
    if keys.test is not None:
        with at("test"):
            test_keys = parse(HeldOutKeys, keys.test)
            test_seeds = test_keys.seeds or keys.seeds
            held_out = find_instances(test_keys.instances, file.folder, test_seeds)
    named = name_instances(tuning + held_out)

    def cases(found: list[Found], first_seed: int, seeds: int) -> Cases:
        instances = [(named[one.identity].name, one.instance.digest) for one in found]
        return Cases(instances=instances, first_seed=first_seed, seeds=seeds)

    spec = Spec(
        name=keys.name,
        tuning=cases(tuning, 0, keys.seeds),
        test=cases(held_out, FIRST_TEST_SEED, test_seeds) if held_out else None,
        sampler=keys.sampler,
        max_runs=keys.max_runs,
        objectives=keys.objective,
        seed=keys.seed,
        racing=keys.racing,
        window=keys.window,
        run_time_limit=keys.run_time_limit,
        bound_revision=BOUND_REVISION,
        arms=arms,
        text=file.text,
        file=Path(file.label).name.encode(errors="replace").decode(),  # its bytes may be no text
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
