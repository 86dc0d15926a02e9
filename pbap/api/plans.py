"""One plan for one instance: finding it, and checking anyone's."""

import logging
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, get_args

from pandas import DataFrame

from pbap.api.calm import charging_changes, keeping_the_order, no_dearer
from pbap.api.plan_inputs import Inputs
from pbap.api.plan_results import CheckedPlan, Solution
from pbap.errors import InputError, suggest
from pbap.formats.reading.option_file import with_option_file
from pbap.formats.reading.option_use import reporting_unused
from pbap.formats.reading.options import ReadOptions
from pbap.formats.reading.tables.sheet import some_of
from pbap.problem.instance import Formulation, Instance
from pbap.solvers.budget import UNTIMED_PROOF, Budget, one_budget
from pbap.solvers.catalog import find_solver
from pbap.solvers.contract import Bound, Search, Solver, TraceFunction, is_optimal
from pbap.solvers.earliest_starts import fixed_cost
from pbap.solvers.models import lower_bound, model_of
from pbap.solvers.parameters import Params, Value, settle
from pbap.solvers.run import MAX_SEED, run_search
from pbap.spelling import option
from pbap.workers.precompiling import compiling_ahead

logger = logging.getLogger(__name__)


def solve(
    instance: Instance | str | Path,
    *,
    berths: str | Path | int | None = None,
    closures: str | Path | None = None,
    options: ReadOptions | None = None,
    algorithm: str | Callable[..., object] = "lns",
    params: Mapping[str, Value] | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    generations: int | None = None,
    seconds: float | None = None,
    formulation: Formulation = "constrained",
    start_from: str | Path | DataFrame | None = None,
    trace: bool = False,
    tuned: str | None = None,
    storage: str | Path | None = None,
    change_cost: float | None = None,
) -> Solution:
    """Finds a plan. It is that of a study's run with the same setting, seed and budget.

    Args:
        instance: An `Instance`, or a path or name that `load_instance` takes.
        berths: The berths table or a number of equal berths, if `instance` is a ships table.
        closures: The closures table, likewise.
        options: How to read the files.
        algorithm: A built-in or installed algorithm, "FILE.py:FUNCTION", or a function of your own.
        params: Values for the algorithm's parameters. The others keep their defaults.
            `source`, `crossover` and `mutation` may be "FILE.py:FUNCTION".
        seed: The seed of the run's random numbers.
        evaluations: The budget, in plans scored. It is 30,000 if no budget is given.
        generations: The budget in generations, in place of `evaluations`.
        seconds: The budget in seconds. The plan then depends on the machine's speed.
        formulation: "constrained" keeps each ship to berths that it fits; "unconstrained" does not.
        start_from: A plan for `lns` to improve, as `check` takes it. With `options.now` it tells
            any algorithm which ships have started.
        trace: Whether to record each generation of a genetic algorithm. The plan is the same.
        tuned: "STUDY/ARM", for that arm's algorithm and best setting. `params` changes it further.
        storage: Where `tuned` looks. Default: $PBAP_STORAGE, or else pbap.db.
        change_cost: What a ship pays for leaving its berth, or its place along a quay, in
            `start_from` or else in the port's own plan. It is in the objective's unit.

    Returns:
        The best plan found, with its objective and a lower bound. It may be infeasible.

    Raises:
        InputError: A file cannot be read, or an option or parameter is not valid.
        PbapError: Your own algorithm failed, or returned a plan that the checker refuses.

    Example:
        >>> import pbap
        >>> solution = pbap.solve("paper:1", algorithm="fcfs")
        >>> solution.feasible and solution.objective >= solution.lower_bound
        True
    """

    solver, setting = _solver_and_setting(algorithm, params or {}, tuned, storage)
    algorithm = solver.name
    budget = one_budget(evaluations, generations, seconds) or Budget()
    check_formulation(formulation)
    check_seed(seed)
    given = with_option_file({"berths": berths, "closures": closures}, options)
    with reporting_unused(given.options):
        inputs = Inputs(instance, given, start_from)
        if change_cost is not None:
            inputs.instance = charging_changes(inputs, start_from, formulation, change_cost)
        instance = inputs.instance
        model = model_of(instance)
        solver.check(model, instance, setting)
        code = solver.supporting(model, instance)
        if start_from is not None and not code.start_from and given.options.now is None:
            raise InputError(
                f"{algorithm} cannot start from a plan. Use {option('algorithm', 'lns')}."
            )
        if trace and not code.trace:
            raise InputError(
                f"{algorithm} has no generations to trace. Use {option('algorithm', 'cga')}, sga"
                " or memetic."
            )
        start = None if start_from is None else inputs.check(start_from, formulation)
    port_plan, kept = inputs.port_plan(formulation), None
    if change_cost is not None or given.options.late or (start and not start.feasible):
        kept = keeping_the_order(start or port_plan, formulation)
    if solver.proves and not budget.seconds:
        logger.warning(UNTIMED_PROOF, algorithm, option("seconds"))
    with compiling_ahead([] if solver.code else [algorithm], [instance], least_cores=2):
        bound = lower_bound(instance, formulation)
        problem = model.arrays(instance, formulation, bound.value)
        search, tables = code.load(), list[DataFrame]()
        first = start if change_cost is None else kept or start
        if first is not None and code.start_from:
            search = code.start_from(instance, first._visits)
        elif trace and code.trace:
            search = partial(_traced, code.trace, tables, fixed_cost(instance))
        run = run_search(search, instance, formulation, problem, setting, seed, budget)
    if change_cost is not None and kept:
        run = no_dearer(run, kept)
    # Unlike a plan that is late, such a plan has no true times or cost.
    if beyond := [found.ship for found in run.score.violations if found.rule == "tide_table"]:
        raise InputError(
            f"{instance.name}: the table of tides ends too early. {algorithm} found no plan that"
            f" serves ship '{beyond[0]}' within it. Give a longer table."
        )
    if run.notice:
        logger.warning("%s", run.notice)
    if run.bound is not None:
        bound = Bound(run.bound, exact=False)
    optimal = run.score.feasible and is_optimal(run.score.objective, bound)
    # A bound gives away its last digits to be safe: 17241.0999997 stands for 17241.1.
    rounded = float(f"{bound.value:.10g}")
    tidied = max(rounded, bound.value) if is_optimal(rounded, bound) else bound.value
    visits = run.plan.visits(instance)
    if met := inputs.selection.ships_met(instance, visits):
        logger.warning("the plan may use a berth that is taken by %s.", some_of(met))
    return Solution(
        instance=instance,
        _visits=visits,
        _score=run.score,
        _selection=inputs.selection,
        _formulation=formulation,
        algorithm=algorithm,
        params=setting,
        seed=seed,
        evaluations=run.evaluations,
        seconds=run.seconds,
        lower_bound=run.score.objective if optimal else tidied,
        optimal=optimal,
        trace=tables[0] if tables else None,
        start=start,
        port_plan=port_plan,
        kept=kept,
    )


def check(
    instance: Instance | str | Path,
    plan: str | Path | DataFrame,
    *,
    berths: str | Path | int | None = None,
    closures: str | Path | None = None,
    options: ReadOptions | None = None,
    formulation: Formulation = "constrained",
    start_from: str | Path | DataFrame | None = None,
) -> CheckedPlan:
    """Scores anyone's plan at its own times, and lists every rule that it breaks.

    Args:
        instance: An `Instance`, or a path or name that `load_instance` takes.
        plan: A CSV file, workbook or DataFrame with `ship`, `berth`, `start` and optionally `end`.
            On a quay it also has `position` and `cranes`, and optionally `first_crane`.
        berths: The berths table or a number of equal berths, if `instance` is a ships table.
        closures: The closures table, likewise.
        options: How to read the files.
        formulation: "constrained" keeps each ship to berths that it fits; "unconstrained" does not.
        start_from: The earlier plan that tells which ships have started by `options.now`.

    Returns:
        The plan with its objective and its violations. A broken rule raises no error.

    Raises:
        InputError: The instance or the plan cannot be read.

    Example:
        >>> import pbap
        >>> solution = pbap.solve("paper:1", algorithm="fcfs")
        >>> pbap.check("paper:1", solution.plan).feasible
        True
    """
    check_formulation(formulation)
    given = with_option_file({"berths": berths, "closures": closures}, options)
    if start_from is not None and given.options.now is None:
        raise InputError(
            f"check takes {option('start_from')} only with {option('now')}, to lock"
            " what has started."
        )
    with reporting_unused(given.options):
        return Inputs(instance, given, start_from, plan).check(plan, formulation)


def check_formulation(formulation: str) -> None:
    if formulation not in (known := get_args(Formulation)):
        raise InputError(f"formulation cannot be '{formulation}'. {suggest(formulation, known)}")


def check_seed(seed: int) -> None:
    if not 0 <= seed <= MAX_SEED or seed % 1:
        raise InputError(f"seed cannot be {seed}. Give a whole number from 0 to {MAX_SEED:,}.")


def _solver_and_setting(
    algorithm: str | Callable[..., object],
    params: Mapping[str, Value],
    tuned: str | None,
    storage: str | Path | None,
) -> tuple[Solver, Params]:
    if tuned is None:
        if storage is not None:
            raise InputError(f"{option('storage')} is only for {option('tuned')}. Leave it out.")
        solver = find_solver(algorithm, Path.cwd(), given=params)
        return solver, settle(solver.parameters, params)
    from pbap.api.tuned import tuned_solver  # the storage's libraries are slow to import

    solver, best = tuned_solver(tuned, storage)
    if algorithm not in ("lns", solver.name):
        raise InputError(f"{tuned} is tuned for {solver.name}. Leave out {option('algorithm')}.")
    return solver, settle(solver.parameters, {**best, **params})


def _traced(trace: TraceFunction, tables: list[DataFrame], fixed: float, *arguments: Any) -> Search:
    """Runs a search, and adds its table of generations to `tables`."""
    from pbap.solvers.genetic.tracing import TRACE_COLUMNS

    found, rows = trace(*arguments)
    table = DataFrame(rows, columns=list(TRACE_COLUMNS))
    table[["best", "mean"]] += fixed  # which the search does not count
    tables.append(table.astype({"generation": int, "evaluations": int}))
    return found
