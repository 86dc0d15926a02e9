"""Checks a study file in full, and resolves it to a spec and its instances."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pbap.errors import InputError
from pbap.problem.instance import Instance
from pbap.problem.variants import read_vary
from pbap.solvers.budget import Budget
from pbap.solvers.catalog import name_of
from pbap.solvers.delays.metric import DELAY_METRICS
from pbap.solvers.models import BOUND_REVISION
from pbap.solvers.plugins.metric import metric_name
from pbap.study.definition.arms import budget_of, check_settings, read_arm
from pbap.study.definition.delays import read_delays
from pbap.study.definition.factors import warn_of_redrawn_ships, with_variants
from pbap.study.definition.instances import Found, find_instances, name_instances
from pbap.study.definition.metrics import (
    check_objectives,
    check_objectives_have_values,
    read_metrics,
)
from pbap.study.definition.own_sampler import read_sampler
from pbap.study.definition.reference import read_reference
from pbap.study.definition.schema import HeldOutKeys, StudyKeys, at, check_name, parse
from pbap.study.definition.size import check_code_size, check_size, with_trials
from pbap.study.definition.spec import (
    FIRST_TEST_SEED,
    MAX_INSTANCES,
    MAX_TRIALS,
    Arm,
    Cases,
    Details,
    Range,
    Spec,
    Study,
)
from pbap.study.definition.study_file import StudyFile, StudySource, open_study

logger = logging.getLogger(__name__)


class _Functions(NamedTuple):
    """What a mapping may hold, and a study file cannot."""

    arms: dict[str, dict[str, Any]]  # each arm's keys whose values are functions
    metrics: list[object]


def resolve(source: StudySource, *, name: str | None = None, trials: int | None = None) -> Study:
    """Returns the checked study. `name` and `trials` take the place of the file's own."""
    file, functions = _open(source)
    with at(file.label):
        keys = parse(StudyKeys, {**file.table, "name": name} if name is not None else file.table)
        replayed = () if keys.delays is None else DELAY_METRICS
        check_objectives(keys.objective, [*map(metric_name, keys.metrics), *replayed])
        sampler_code = read_sampler(keys.sampler, file.folder, keys.seed)
        _check_sampler(keys)
        budget = replace(budget_of(keys) or Budget(), per_ship=keys.per_ship)
        arms = {}
        for arm, table in keys.arms.items():
            with at(f"arms.{check_name(arm)}"):
                table = table | functions.arms.get(arm, {})
                arms[arm] = read_arm(arm, table, budget, keys.sampler == "grid", file.folder)
                check_code_size(arms)
                if keys.sampler == "cmaes":
                    _warn_of_choices(arm, arms[arm])
        study = _with_instances(file, keys, arms)
        for arm in arms:
            with at(f"arms.{arm}"):
                check_settings(arms[arm], study.instances.values())
        check_objectives_have_values(study)
        with at("metrics"):
            metrics = read_metrics(functions.metrics or keys.metrics, file.folder, arms.values())
        with at("delays"):
            metrics |= read_delays(keys.delays, file.folder, study)
        with at("reference"):
            reference = read_reference(keys.reference, file.folder, study)
        parts = {"sampler_code": sampler_code, "metrics": metrics, "reference": reference}
        spec = study.spec.model_copy(update=parts)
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


def _open(source: StudySource) -> tuple[StudyFile, _Functions]:
    """Returns the study with a name in place of each function, and those functions."""
    if not isinstance(source, Mapping) or not isinstance(source.get("arms"), Mapping):
        return open_study(source), _Functions({}, [])
    arms, functions = dict(source["arms"]), {}
    for name, table in source["arms"].items():
        if isinstance(table, Mapping) and callable(function := table.get("algorithm")):
            functions[str(name)] = {"algorithm": function}
            arms[name] = {**table, "algorithm": name_of(function)}
    plain, given = {**source, "arms": arms}, source.get("metrics")
    metrics = list(given) if isinstance(given, list | tuple) else [given] if callable(given) else []
    if metrics:
        plain["metrics"] = [metric_name(one) if callable(one) else one for one in metrics]
    return open_study(plain), _Functions(functions, metrics)


def _with_instances(file: StudyFile, keys: StudyKeys, arms: dict[str, Arm]) -> Study:
    with at("vary"):
        vary = read_vary(keys.vary, MAX_INSTANCES)
    with at("instances"):
        tuning = find_instances(keys.instances, file.folder, keys.seeds, vary)
    held_out: list[Found] = []
    test_seeds = keys.seeds
    if keys.test is not None:
        with at("test"):
            test_keys = parse(HeldOutKeys, keys.test)
            test_seeds = test_keys.seeds or keys.seeds
            held_out = find_instances(test_keys.instances, file.folder, test_seeds, vary)
    warn_of_redrawn_ships(one.generated for one in tuning)
    named = name_instances(tuning + held_out)
    instances: dict[str, Instance] = {}
    details: list[Details] = []

    def cases(found: list[Found], first_seed: int, seeds: int) -> Cases:
        listed = []
        for one in found:
            with at("vary"):
                variants = list(with_variants(named[one.identity], one.factors, vary))
            for instance, about in variants:
                if instances.setdefault(instance.name, instance) != instance:
                    raise InputError(
                        f"a variant and an instance are both called '{instance.name}'. Rename that"
                        " instance."
                    )
                listed.append((instance.name, instance.digest))
                details.append(about)
        return Cases(instances=listed, first_seed=first_seed, seeds=seeds)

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
        details=details,
        text=file.text,
        file=Path(file.label).name.encode(errors="replace").decode(),  # its bytes may be no text
    )
    _warn_of_overlap(spec)
    return Study(spec, instances)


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
