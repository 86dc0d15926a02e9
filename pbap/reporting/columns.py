"""How each table of a comparison is shown to people: its title, headers and rounding."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from pbap.analysis.metrics import metric_title
from pbap.analysis.results import Results
from pbap.analysis.verdict import p_text


def amount(value: float) -> str:
    """Returns a time, with fewer decimals the larger it is."""
    size = abs(value)
    decimals = 0 if size >= 1000 else 1 if size >= 100 else 4 if 0 < size < 1 else 2
    return f"{value:,.{decimals}f}"


def worded(text: str, results: Results, metric: str = "service_time") -> str:
    """Returns one of pbap's own titles, with the metric's name in place of "service time"."""
    name = metric_title(results, metric)
    return text.replace("service time", name).replace("Service time", name.capitalize())


def _hundredths(value: float) -> str:
    return f"{value:z,.2f}"


def _whole(value: float) -> str:
    return "never" if math.isinf(value) else f"{value:,.0f}"


def _share(value: float) -> str:
    """Returns a percentage, which is 100 only for all, and 0 only for none."""
    return f"{value * 100:.0f}" if value in (0, 1) else f"{min(99, max(1, round(value * 100)))}"


def _seconds(value: float) -> str:
    if math.isinf(value) or value >= 100:
        return _whole(value)
    return f"{value:.{2 - math.floor(math.log10(max(value, 1e-4)))}f}"


def _yes(value: bool) -> str:
    return "yes" if value else "no"


class Column(NamedTuple):
    name: str
    header: str
    show: Callable[[Any], str] = str  # `str` goes left and may fold; all else goes right, whole


class Layout(NamedTuple):
    title: str
    columns: tuple[Column, ...]
    key: str = ""  # how to read it


_ARM = Column("arm", "Arm")
_SETTING = Column("setting", "Setting")
_RUNS = Column("runs", "Runs", _whole)
_GAP = Column("mean_gap", "Gap %", _hundredths)
_RPD = Column("rpd", "RPD %", _hundredths)
_INTERVAL = Column("mean_ci", "± 95%", amount)
_FEASIBLE = Column("feasible", "Feasible %", _share)
_SECONDS = Column("seconds", "Seconds a run", _seconds)
_CONVERGENCE = Column("convergence", "Convergence %", _hundredths)
_EVALUATIONS = Column("evaluations", "Evaluations", _whole)
_PAIRS = (
    Column("a", "A"),
    Column("b", "B"),
    Column("difference", "A lower by %", _hundredths),
    Column("a12", "A12", _hundredths),
    Column("record", "W/T/L", format),
    Column("p_wilcoxon", "Wilcoxon p", p_text),
    Column("p_seeds", "Seeds p", p_text),
    Column("p_value", "p", p_text),
    Column("winner", "Winner"),
)
_TRIALS = (
    _ARM,
    Column("trial", "Trial", _whole),
    _SETTING,
    Column("service_time", "Service time", amount),
    Column("gap", "Gap %", _hundredths),
    _CONVERGENCE,
)

LAYOUTS = {
    "arms": Layout(
        "Final service time",
        (
            *(_ARM, _SETTING, _RUNS, Column("mean", "Mean", amount), _INTERVAL, _GAP, _FEASIBLE),
            Column("mean_rank", "Mean rank", _hundredths),
        ),
    ),
    "instances": Layout(
        "Final service time by instance",
        (
            *(Column("instance", "Instance"), _ARM, Column("mean", "Mean", amount), _INTERVAL),
            *(Column("std", "SD", amount), Column("best", "Best", amount), _GAP),
            *(Column("best_known", "Best known", amount), _RPD),
            Column("optimum_gap", "Above optimum %", _hundredths),
            *(Column("reference_is", "Gap to", format), _FEASIBLE),
        ),
    ),
    "paper": Layout(
        "Final service time of each arm",
        (
            *(Column("best", "Best"), Column("mean", "Mean"), Column("std", "SD")),
            *(_RPD, _FEASIBLE, Column("seconds", "Time (s)", _seconds)),
        ),
    ),
    "proofs": Layout(
        "Proven optima",
        (
            *(Column("instance", "Instance"), Column("formulation", "Formulation")),
            *(Column("proven", "Proven", _yes), Column("best", "Best plan", amount)),
            *(Column("lower_bound", "Lower bound", amount), Column("gap", "Gap %", _hundredths)),
        ),
    ),
    "optima": Layout(
        "Distance from the proven optima",
        (
            *(_ARM, Column("instances", "Instances", _whole), _RUNS),
            Column("mean_gap", "Mean gap %", _hundredths),
            Column("worst_gap", "Worst gap %", _hundredths),
            *(Column("optimal", "Optimal runs %", _share), _FEASIBLE),
        ),
        "These gaps are of the feasible runs on the proven instances. The gaps in all other tables"
        " stay those to the study's own references.",
    ),
    "pairs": Layout("Tests of final service time", _PAIRS),
    "convergence": Layout(
        "Convergence speed",
        (
            *(_ARM, _CONVERGENCE, Column("last_improvement", "Last gain: evaluation", _whole)),
            *(Column("last_generation", "Last gain: generation", _whole), _EVALUATIONS, _SECONDS),
        ),
        "Convergence is the best-so-far gap averaged over the budget, so lower is faster. The last"
        " gain is a run's last improvement. All are means over the runs.",
    ),
    "convergence_pairs": Layout(
        "Tests of convergence speed",
        (*_PAIRS[:2], Column("difference", "A lower by points", _hundredths), *_PAIRS[3:]),
        "The difference is in percentage points of the mean gap over the budget.",
    ),
    "targets": Layout(
        "Time to reach a target gap",
        (
            *(_ARM, Column("target", "Target %", "{:g}".format)),
            Column("reached", "Runs that reach it %", _share),
            Column("evaluations", "Their mean evaluations", _whole),
            Column("ert", "ERT in evaluations", _whole),
            Column("ert_seconds", "ERT in seconds", _seconds),
        ),
        "The expected running time (ERT) is the effort of all runs, failed ones too, per success."
        " An arm's rows end at the first target that it never reaches.",
    ),
    "held_out": Layout(
        "Tuned, held out and defaults",
        (
            _ARM,
            Column("tuned_mean", "Tuned mean", amount),
            Column("tuned_gap", "Tuned gap %", _hundredths),
            Column("held_out_mean", "Held-out mean", amount),
            Column("held_out_gap", "Held-out gap %", _hundredths),
            Column("defaults_mean", "Defaults mean", amount),
            Column("defaults_gap", "Defaults gap %", _hundredths),
            Column("feasibility", "Feasible %", format),
            *(Column("p_value", "p", p_text), Column("better", "Better", format)),
        ),
        "Tuned figures are from the tuning runs and are optimistic. The same setting and the"
        " algorithm's defaults then ran on the held-out instances, with fresh seeds. p tests"
        " these two against each other on the study's first objective.",
    ),
    "parameters": Layout(
        "Which parameters matter",
        (
            *(_ARM, Column("parameter", "Parameter"), Column("importance", "Importance %", _share)),
            Column("interaction", "Interaction %", _share),
            *(Column("best", "Best"), Column("near_best", "Cannot be told from the best")),
        ),
    ),
    "pareto": Layout(
        "Pareto front",
        (*_TRIALS, Column("overall", "Across arms", _yes)),
        "No other setting of the arm is better on both objectives.",
    ),
    "scaling": Layout(
        "Gap and time by instance size",
        (Column("ships", "Ships", _whole), _ARM, _RUNS, _GAP, _FEASIBLE, _SECONDS),
    ),
    "by": Layout(
        "Final service time of the best setting at each level",
        (
            *(_ARM, _SETTING, _RUNS, Column("mean", "Mean", amount), _INTERVAL, _GAP, _FEASIBLE),
            Column("told", "Told", format),
        ),
    ),
    "settings": Layout(
        "Settings that ran in full",
        (
            *_TRIALS,
            Column("infeasible", "Infeasible runs", _whole),
            Column("near_best", "Near the best", _yes),
        ),
    ),
    "curves": Layout(
        "Best so far", (_ARM, _EVALUATIONS, _GAP, Column("gap_ci", "± 95%", _hundredths))
    ),
    "ecdf": Layout("Targets reached", (_ARM, _EVALUATIONS, Column("reached", "Reached %", _share))),
}
