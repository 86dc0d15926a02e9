"""A comparison in one sentence that can be quoted."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from pbap.analysis.metrics import OBJECTIVE_METRICS, has_no_better
from pbap.analysis.pairs import EXACT
from pbap.analysis.references import reference_name
from pbap.analysis.results import RUN_METRICS
from pbap.analysis.wording import count, listing

NO_BETTER = "it has no better or worse, so there is no winner"


def p_text(p_value: float) -> str:
    """Returns two digits, rounded up, so that a p-value never looks smaller than it is."""
    if p_value < 0.0001:
        return "<0.0001"
    step = 10.0 ** (math.floor(math.log10(p_value)) - 1)
    return f"{math.ceil(p_value / step - 1e-9) * step:.2g}"


def p_phrase(p_value: float, relation: str = "=") -> str:
    """Returns a phrase such as "p = 0.03" or "p < 0.0001"."""
    text = p_text(p_value)
    return f"p < {text[1:]}" if text.startswith("<") else f"p {relation} {text}"


def percent(value: float) -> str:
    """Returns two decimals, or as many more as keep a small value from looking like none."""
    return f"{value:.1g}%" if 1e-4 <= abs(value) < 0.005 else f"{value:,.2f}%"


class Measure(NamedTuple):
    """What a verdict is about."""

    metric: str
    title: str  # such as "cost" or "longest wait"
    unit: str = ""


def scope_of(runs: pd.DataFrame, origins: Mapping[str, str], held_out: bool) -> str:
    """Returns the extent of a comparison, such as "10 instances × 30 seeds"."""
    names = runs["instance"].unique()
    originals = {origins.get(name, name) for name in names}
    instances = count(len(originals), "held-out instance" if held_out else "instance")
    if len(names) > len(originals):
        instances = f"{len(names):,} variants of {instances}"
    return f"{instances} × {count(runs['paired_seed'].nunique(), 'seed')}"


def verdict(
    runs: pd.DataFrame,
    arms: pd.DataFrame,
    pairs: pd.DataFrame,
    *,
    scope: str,
    objective: Measure,
    caveats: list[str],
    control: str | None = None,
) -> str:
    """Returns the sentence. `arms` has the leader first, and `pairs` the tests on the objective."""
    if runs.empty:
        return "Cannot tell: no arm has results to compare."
    if objective.metric not in RUN_METRICS and runs[objective.metric].isna().all():
        return f"Cannot tell: on {scope}, no run has a {objective.title}."
    if has_no_better(objective.metric):
        means = listing(f"{mean:.3g} for {arm}" for arm, mean in arms[["arm", "mean"]].to_numpy())
        sentence = f"On {scope}, the mean {objective.title} is {means}; {NO_BETTER}"
        return "; ".join([sentence, *caveats]) + "."
    leader = arms.iloc[0]
    own = pairs[pairs["a"] == leader["arm"]]
    name, standing = leader["arm"], _standing(leader, runs[runs["arm"] == leader["arm"]])
    won, exact = own[own["winner"] == name], own[own["reason"] == EXACT]
    undecided = own.drop([*won.index, *exact.index])
    findings = []
    if len(won):
        verb = "converges faster than" if objective.metric == "convergence" else "is better than"
        evidence = f"{_margin(won, arms, objective)}; {_evidence(won, len(pairs))}"
        findings.append(f"{name} {verb} {listing(won['b'])} ({evidence})")
    if len(exact):
        margin = _margin(exact, arms, objective)
        findings.append(f"{name} has {margin} than {listing(exact['b'])} ({EXACT})")
    if not runs["feasible"].any():
        sentence = f"Cannot tell: no run found a feasible plan on {scope}"
    elif control and len(pairs):
        findings = _against_control(control, pairs, arms, objective)
        sentence = f"On {scope}, {'; '.join(findings)}{_limit(runs, pairs)}; {standing}"
    elif own.empty:
        sentence = f"On {scope}, {standing}; there is no other arm to compare it with"
    elif not findings:
        sentence = (
            f"Cannot tell {name} from {listing(undecided['b'])} on {scope}"
            f" ({_reason(undecided)}); {standing}"
        )
    else:
        sentence = f"On {scope}, {', and '.join(findings)}"
        if len(undecided):
            sentence += f", but we cannot tell it from {listing(undecided['b'])}"
        sentence += f"{_limit(runs, own)}; {standing}"
    return "; ".join([sentence, *caveats]) + "."


def _against_control(
    control: str, pairs: pd.DataFrame, arms: pd.DataFrame, objective: Measure
) -> list[str]:
    """Returns the findings on the control. No other pairs were tested."""
    verb = "converge{} faster than" if objective.metric == "convergence" else "beat{}"
    findings, leads = [], pairs["a"] == control
    won, exact = pairs["winner"] == pairs["a"], pairs["reason"] == EXACT
    for own in (pairs[won & ~leads], pairs[won & leads]):
        if len(own):
            winners, losers = own["a"].unique(), own["b"].unique()
            evidence = f"{_margin(own, arms, objective)}; {_evidence(own, len(pairs))}"
            does = verb.format("s" if len(winners) == 1 else "")
            findings.append(f"{listing(winners)} {does} {listing(losers)} ({evidence})")
    for own in (pairs[exact & ~leads], pairs[exact & leads]):
        if len(own):
            has = f"{listing(own['a'].unique())} {'has' if own['a'].nunique() == 1 else 'have'}"
            margin = _margin(own, arms, objective)
            findings.append(f"{has} {margin} than {listing(own['b'].unique())} ({EXACT})")
    if len(undecided := pairs[~won & ~exact]):
        undecided = undecided.assign(b=undecided["b"].where(leads, undecided["a"]))
        others = listing(undecided["b"])
        findings.append(f"we cannot tell {control} from {others} ({_reason(undecided)})")
    return findings


def _limit(runs: pd.DataFrame, pairs: pd.DataFrame) -> str:
    these = "this instance" if runs["instance"].nunique() == 1 else "these instances"
    return f"; this holds for {these} only" if pairs["unit"].iloc[0] == "seed" else ""


def _reason(undecided: pd.DataFrame) -> str:
    closest = undecided.iloc[0]
    reason = str(closest["reason"] or f"{closest['winner']} wins on the runs that both have")
    return reason if undecided["reason"].nunique() == 1 else f"against {closest['b']}, {reason}"


def _standing(leader: pd.Series, runs: pd.DataFrame) -> str:
    if leader["feasible"] < 1:
        feasible = f"{runs['feasible'].sum():,} of {count(len(runs), 'run')}"
        return f"{leader['arm']} finds a feasible plan in {feasible}"
    if runs["optimal"].all():
        return f"{leader['arm']} reaches the optimum every time"
    gap, side = percent(abs(leader["mean_gap"])), "below" if leader["mean_gap"] < 0 else "above"
    return f"{leader['arm']} ends {gap} {side} {reference_name(runs)} on average"


def _margin(won: pd.DataFrame, arms: pd.DataFrame, objective: Measure) -> str:
    feasible = arms.set_index("arm")["feasible"]
    by_feasibility = won["b"].map(feasible) < won["a"].map(feasible)
    margins = won.loc[~by_feasibility, "difference"].dropna()
    parts = ["more feasible runs"] if by_feasibility.any() else []
    if len(margins):
        parts.append(_less(margins.min(), margins.max(), objective))
    return " or ".join(parts) or "better results on the runs that they share"


def _less(least: float, most: float, objective: Measure) -> str:
    if objective.metric not in (*RUN_METRICS, *OBJECTIVE_METRICS):
        size = " to ".join(dict.fromkeys(f"{float(f'{end:.3g}'):,.15g}" for end in (least, most)))
        return f"{f'{size} {objective.unit}'.rstrip()} less {objective.title}"
    size = " to ".join(dict.fromkeys(map(percent, (least, most))))
    if objective.metric in OBJECTIVE_METRICS:
        return f"{size} less {objective.title}"
    measure = "mean gap over the budget" if objective.metric == "convergence" else "gap"
    return f"{size.replace('%', '')} percentage points less {measure}"


def _evidence(won: pd.DataFrame, tests: int) -> str:
    p_value = p_phrase(won["p_value"].max(), "=" if len(won) == 1 else "≤")
    correction = " after Holm's correction" if tests > 1 else ""
    test = f"Wilcoxon signed-rank test paired by {won['unit'].iloc[0]}"
    if (won["p_seeds"] > won["p_wilcoxon"]).any():
        test += ", and a test over the seeds"
    return f"{test}, {p_value}{correction}"
