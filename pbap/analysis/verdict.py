"""A comparison in one sentence that can be quoted."""

import math

import pandas as pd

from pbap.analysis.pairs import EXACT
from pbap.analysis.wording import count, listing


def p_text(p_value: float) -> str:
    """Two digits, rounded up, so that a p-value never looks smaller than it is."""
    if p_value < 0.0001:
        return "<0.0001"
    step = 10.0 ** (math.floor(math.log10(p_value)) - 1)
    return f"{math.ceil(p_value / step - 1e-9) * step:.2g}"


def p_phrase(p_value: float, relation: str = "=") -> str:
    """Such as "p = 0.03" or "p < 0.0001"."""
    text = p_text(p_value)
    return f"p < {text[1:]}" if text.startswith("<") else f"p {relation} {text}"


def percent(value: float) -> str:
    """Two decimals, or as many more as keep a small value from looking like none."""
    return f"{value:.1g}%" if 1e-4 <= abs(value) < 0.005 else f"{value:,.2f}%"


def reference_name(runs: pd.DataFrame) -> str:
    names = {"optimum": "optimum", "bound": "lower bound"}
    kinds = set(runs["reference_is"])
    return "the " + (" or ".join(names[kind] for kind in names if kind in kinds) or "reference")


def verdict(
    runs: pd.DataFrame,
    arms: pd.DataFrame,
    pairs: pd.DataFrame,
    *,
    held_out: bool,
    objective: str,
    caveats: list[str],
    control: str | None = None,
) -> str:
    """`arms` has the leader first, and `pairs` has the tests on the same measure.

    `objective` is "gap", "convergence", or what the plain value is called, such as "cost".
    """
    if runs.empty:
        return "Cannot tell: no arm has results to compare."
    instances = count(runs["instance"].nunique(), "held-out instance" if held_out else "instance")
    scope = f"{instances} × {count(runs['paired_seed'].nunique(), 'seed')}"
    leader = arms.iloc[0]
    own = pairs[pairs["a"] == leader["arm"]]
    name, standing = leader["arm"], _standing(leader, runs[runs["arm"] == leader["arm"]])
    won, exact = own[own["winner"] == name], own[own["reason"] == EXACT]
    undecided = own.drop([*won.index, *exact.index])
    findings = []
    if len(won):
        verb = "converges faster than" if objective == "convergence" else "is better than"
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
    control: str, pairs: pd.DataFrame, arms: pd.DataFrame, objective: str
) -> list[str]:
    """Only these pairs were tested, so nothing is said of one other arm against another."""
    verb = "converge{} faster than" if objective == "convergence" else "beat{}"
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
    if (runs["gap"] == 0).all():
        return f"{leader['arm']} reaches the optimum every time"
    gap = percent(leader["mean_gap"])
    return f"{leader['arm']} ends {gap} above {reference_name(runs)} on average"


def _margin(won: pd.DataFrame, arms: pd.DataFrame, objective: str) -> str:
    feasible = arms.set_index("arm")["feasible"]
    by_feasibility = won["b"].map(feasible) < won["a"].map(feasible)
    margins = won.loc[~by_feasibility, "difference"].dropna()
    parts = ["more feasible runs"] if by_feasibility.any() else []
    if len(margins):
        ends = dict.fromkeys(map(percent, (margins.min(), margins.max())))
        size = " to ".join(ends)
        if objective not in ("gap", "convergence"):
            parts.append(f"{size} less {objective}")
        else:
            measure = "mean gap over the budget" if objective == "convergence" else "gap"
            parts.append(f"{size.replace('%', '')} percentage points less {measure}")
    return " or ".join(parts) or "better results on the runs that they share"


def _evidence(won: pd.DataFrame, tests: int) -> str:
    p_value = p_phrase(won["p_value"].max(), "=" if len(won) == 1 else "≤")
    correction = " after Holm's correction" if tests > 1 else ""
    test = f"Wilcoxon signed-rank test paired by {won['unit'].iloc[0]}"
    if (won["p_seeds"] > won["p_wilcoxon"]).any():
        test += ", and a test over the seeds"
    return f"{test}, {p_value}{correction}"
