"""What one plan costs when ships are late."""

import logging
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from pandas import DataFrame

from pbap.analysis.wording import count
from pbap.api.plan_inputs import Inputs
from pbap.api.plan_results import CheckedPlan
from pbap.api.plans import check_formulation, check_seed
from pbap.api.replay_results import Replay, ReplayedPlan
from pbap.errors import InputError, PbapError
from pbap.formats.hours import units_per_hour
from pbap.formats.reading.actual import (
    Happened,
    is_same_file,
    read_actual,
    read_history,
    read_own_actual,
    warn_of_actual_arrivals,
)
from pbap.formats.reading.option_file import Given, with_option_file
from pbap.formats.reading.option_use import reporting_unused
from pbap.formats.reading.options import ReadOptions
from pbap.problem.checker import Score, tidy
from pbap.problem.instance import Formulation, Instance
from pbap.problem.plan import Visit
from pbap.problem.shifting import with_earlier_origin
from pbap.solvers.arrays import Floats
from pbap.solvers.delays.expected import delay_metrics, kept_blocks, p90_of
from pbap.solvers.delays.keeping import keep_plan, lasting_faults, score_of
from pbap.solvers.delays.order import check_replayable, order_of
from pbap.solvers.delays.replanning import Planner
from pbap.solvers.delays.scenarios import BLOCK, MAX_HOURS, Delays, in_scenario, scenario_blocks
from pbap.solvers.delays.tally import Tally, one_scenario
from pbap.spelling import option

log = logging.getLogger(__name__)

_FAULTS_SHOWN = 10
_MANY_REPLANNED = 100  # scenarios, which take long enough to deserve a word


def replay(
    instance: Instance | str | Path,
    plan: str | Path | DataFrame,
    *,
    actual: Instance | str | Path | None = None,
    late_mean: float | None = None,
    late_sd: float | None = None,
    handling_sd: float | None = None,
    history: str | Path | None = None,
    scenarios: int | None = None,
    seed: int = 0,
    replan_every: float | None = None,
    berths: str | Path | int | None = None,
    closures: str | Path | None = None,
    options: ReadOptions | None = None,
    formulation: Formulation = "constrained",
) -> Replay:
    """Replays a plan against what happened, or against sampled scenarios.

    Each ship keeps its berth, position, cranes and turn, and starts as soon as it can.

    Args:
        instance: What was expected: an `Instance`, or a path or name that `load_instance` takes.
        plan: The plan, as `check` takes it.
        actual: The same ships with the times that they really had. If it is the path of
            `instance`, the list's estimates were expected, and its actual times happened.
        late_mean: In place of `actual`: the mean of the normal error of an arrival, in hours.
        late_sd: Its standard deviation, in hours.
        handling_sd: The standard deviation of a lognormal factor on handling, such as 0.15.
        history: In place of those three: a list with estimated and actual times to draw from.
        scenarios: The number of sampled scenarios. It is 1,000 by default.
        seed: The seed of the scenarios and of any search.
        replan_every: Plans again after so many hours each time, knowing only the past.
        berths: The berths table or a number of equal berths, if `instance` is a ships table.
        closures: The closures table, likewise.
        options: How to read the files.
        formulation: "constrained" keeps each ship to berths that it fits; "unconstrained" does not.

    Returns:
        The promised and the real cost, and what went wrong for each ship.

    Raises:
        InputError: A file cannot be read, an option is not valid, or the plan lacks a ship's place.

    Example:
        >>> import pbap
        >>> solution = pbap.solve("paper:1", algorithm="fcfs")
        >>> pbap.replay("paper:1", solution.plan, late_sd=0).objective == solution.objective
        True
    """
    check_formulation(formulation)
    check_seed(seed)
    errors = {"late_mean": late_mean, "late_sd": late_sd, "handling_sd": handling_sd}
    sampling = _sampling(actual, **errors, history=history, scenarios=scenarios)
    sampling.pop("history", None)
    delays = Delays(**sampling, seed=seed)
    if replan_every is not None and not 0 < replan_every <= MAX_HOURS:
        raise InputError(
            f"{option('replan_every')} cannot be {replan_every:g}. Give hours above 0 and up to"
            f" {MAX_HOURS:,}."
        )
    given = with_option_file({"berths": berths, "closures": closures}, options)
    is_own = is_same_file(instance, actual)
    with reporting_unused(given.options):
        inputs = Inputs(instance, _estimates(given) if is_own else given, None, plan)
        planned = inputs.check(plan, formulation)
        _check_plan(planned, formulation)
        if history is not None:
            delays = replace(delays, history=read_history(history, given.options))
        if not is_own and given.options.times is None:
            warn_of_actual_arrivals(inputs.reading)
        happened = None
        if is_own and isinstance(actual, str | Path):
            happened = read_own_actual(actual, inputs.reading, planned._visits, given)
        elif actual is not None:
            happened = read_actual(actual, inputs.reading, planned._visits, given)
    planner = Planner(formulation, seed)
    interval = replan_every and replan_every * units_per_hour(planned.instance.clock)
    if happened:
        return _against_actual(planned, happened, planner, interval)
    return _against_scenarios(planned, delays, planner, interval)


def _sampling(actual: object, **options: Any) -> dict[str, Any]:
    """Returns the options of sampling that are given, if they suit `actual`."""
    given = {name: value for name, value in options.items() if value is not None}
    if actual is not None and given:
        raise InputError(
            f"{option(next(iter(given)))} is for sampled scenarios, and {option('actual')} says"
            " what happened. Keep one of them."
        )
    if actual is None and not given.keys() - {"scenarios"}:
        raise InputError(
            f"a replay needs delays. Give {option('actual')} or {option('history')}, or any of"
            f" {option('late_mean')}, {option('late_sd')} and {option('handling_sd')}."
        )
    return given


def _estimates(given: Given) -> Given:
    if given.options.times == "actual":
        raise InputError(
            f"the list's estimates are what was expected. Leave out {option('times', 'actual')}."
        )
    return given._replace(options=replace(given.options, times="estimated"))


def _check_plan(planned: CheckedPlan, formulation: Formulation) -> None:
    """Refuses a plan with a fault that other times would not mend."""
    check_replayable(planned.instance)
    faults = [violation for violation in planned.violations if violation.rule == "unknown"]
    faults += lasting_faults(planned.instance, planned._visits, formulation)
    if faults:
        listed = "".join(f"\n  {fault.message}" for fault in faults[:_FAULTS_SHOWN])
        raise InputError(f"the plan cannot be replayed. Correct it.{listed}")
    if planned.violations:
        log.warning(
            "the plan breaks %s at its own times, so it may promise too little: %s.",
            count(len(planned.violations), "rule"),
            planned.violations[0].message,
        )


def _against_actual(
    planned: CheckedPlan, happened: Happened, planner: Planner, interval: float | None
) -> Replay:
    instance, lead = planned.instance, max(0.0, -min(happened.arrivals))
    if lead:
        planned = _on_earlier_clock(planned, lead)
    announced, visits = planned.instance, planned._visits
    actual = in_scenario(announced, [time + lead for time in happened.arrivals], happened.factors)
    real, changes, kept = keep_plan(actual, visits), None, None
    if interval:
        kept = _checked(actual, real, planner).objective
        real, changes = planner.follow(announced, actual, visits, interval, first=lead)
    score = _checked(actual, real, planner)
    tally = Tally(announced, visits, 1)
    tally.add(order_of(actual, real), one_scenario(actual, real, score.objective))
    return Replay(
        instance=instance,
        planned=planned.objective,
        objective=score.objective,
        ships=_ships_frame(instance, tally),
        hindsight=_checked(actual, planner.hindsight(actual, real), planner).objective,
        kept=kept,
        changes=changes,
        _happened=ReplayedPlan(
            instance=actual,
            _visits=real,
            _score=score,
            _selection=planned._selection,
            _planned=planned,
        ),
    )


def _against_scenarios(
    planned: CheckedPlan, delays: Delays, planner: Planner, interval: float | None
) -> Replay:
    instance, visits, scenarios = planned.instance, planned._visits, int(delays.scenarios)
    tally, changes, kept = Tally(instance, visits, scenarios), None, None
    if interval:
        kept = delay_metrics(instance, visits, delays)["expected"]
        changes = _replan_each(planned, delays, planner, interval, tally) / scenarios
    else:
        order = order_of(instance, visits)
        for block in kept_blocks(instance, order, delays):
            tally.add(order, block)
    return Replay(
        instance=instance,
        planned=planned.objective,
        objective=tidy(tally.costs.mean()),
        ships=_ships_frame(instance, tally),
        scenarios=scenarios,
        error=_standard_error(tally.costs),
        p90=p90_of(tally.costs),
        kept=kept,
        changes=changes,
    )


def _standard_error(costs: Floats) -> float:
    """Returns the standard error of the mean. numpy's own would copy all the costs."""
    mean, blocks = costs.mean(), (costs[at : at + BLOCK] for at in range(0, len(costs), BLOCK))
    squares = math.fsum(((block - mean) ** 2).sum() for block in blocks)
    return tidy(math.sqrt(squares / (len(costs) - 1) / len(costs)))


def _replan_each(
    planned: CheckedPlan, delays: Delays, planner: Planner, interval: float, tally: Tally
) -> int:
    """Adds each scenario to the tally, and returns the changes of berth in all of them."""
    if delays.scenarios > _MANY_REPLANNED:
        log.warning(
            "planning again in each of %s may take minutes. %s is quicker.",
            count(delays.scenarios, "scenario"),
            option("scenarios", _MANY_REPLANNED),
        )
    instance, total = planned.instance, 0
    for arrivals, factors in scenario_blocks(instance, delays):
        for times in zip(arrivals.T.tolist(), factors.T.tolist(), strict=True):
            actual = in_scenario(instance, *times)
            real, changes = planner.follow(instance, actual, planned._visits, interval)
            cost = _checked(actual, real, planner).objective
            tally.add(order_of(actual, real), one_scenario(actual, real, cost))
            total += changes
    return total


def _on_earlier_clock(planned: CheckedPlan, hours: float) -> CheckedPlan:
    selection, now = planned._selection, planned._selection.now_time
    return replace(
        planned,
        instance=with_earlier_origin(planned.instance, hours),
        _visits=[v._replace(start=v.start + hours, end=v.end + hours) for v in planned._visits],
        _selection=selection._replace(now_time=None if now is None else now + hours),
    )


def _checked(actual: Instance, visits: list[Visit], planner: Planner) -> Score:
    score, faults = score_of(actual, visits, planner.formulation)
    if faults:
        raise PbapError(f"the replayed plan fails the checker: {faults[0].message}")
    return score


def _ships_frame(instance: Instance, tally: Tally) -> DataFrame:
    figures = {name: means.round(9) + 0.0 for name, means in tally.means().items()}
    return DataFrame({"ship": [ship.name for ship in instance.ships], **figures})
