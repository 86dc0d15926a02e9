"""A comparison in one sentence that can be quoted."""

import math

import pandas as pd

from pbap.analysis.notes import count, listing


def p_text(p_value: float) -> str:
    """Two digits, rounded up, so that a p-value never looks smaller than it is."""
    if p_value < 0.0001:
        return "<0.0001"
    step = 10.0 ** (math.floor(math.log10(p_value)) - 1)
    return f"{math.ceil(p_value / step - 1e-9) * step:.2g}"


def percent(value: float) -> str:
    """Two decimals, or as many more as keep a small value from looking like none."""
    return f"{value:.1g}%" if 1e-4 <= abs(value) < 0.005 else f"{value:,.2f}%"


def reference_name(runs: pd.DataFrame) -> str:
    names = {"optimum": "optimum", "bound": "lower bound", "best found": "best plan found"}
    kinds = set(runs["reference_is"])
    return "the " + (" or ".join(names[kind] for kind in names if kind in kinds) or "reference")


def verdict(
    runs: pd.DataFrame,
    arms: pd.DataFrame,
    pairs: pd.DataFrame,
    *,
    held_out: bool,
    on_speed: bool,
    caveats: list[str],
) -> str:
    """`arms` has the leader first, and `pairs` has the tests on the same measure."""
    if runs.empty:
        return "Cannot tell: no arm has results to compare."
    instances = count(runs["instance"].nunique(), "held-out instance" if held_out else "instance")
    scope = f"{instances} × {count(runs['seed'].nunique(), 'seed')}"
    leader = arms.iloc[0]
    own = pairs[pairs["a"] == leader["arm"]]
    standing = _standing(leader, runs[runs["arm"] == leader["arm"]])
    won, undecided = own[own["winner"] == leader["arm"]], own[own["winner"] != leader["arm"]]
    if not runs["feasible"].any():
        sentence = f"Cannot tell: no run found a feasible plan on {scope}"
    elif own.empty:
        sentence = f"On {scope}, {standing}; there is no other arm to compare it with"
    elif won.empty:
        sentence = (
            f"Cannot tell {leader['arm']} from {listing(undecided['b'])} on {scope}"
            f" ({_reason(undecided)}); {standing}"
        )
    else:
        verb = "converges faster than" if on_speed else "is better than"
        sentence = f"On {scope}, {leader['arm']} {verb} {listing(won['b'])}"
        sentence += f" ({_margin(won, arms, on_speed)}; {_evidence(won, len(pairs))})"
        if len(undecided):
            sentence += f", but we cannot tell it from {listing(undecided['b'])}"
        sentence += f"; {standing}"
    return "; ".join([sentence, *caveats]) + "."


def _reason(undecided: pd.DataFrame) -> str:
    closest = undecided.iloc[0]
    reason = str(closest["reason"] or f"{closest['winner']} wins on the runs that both have")
    return reason if undecided["reason"].nunique() == 1 else f"against {closest['b']}, {reason}"


def _standing(leader: pd.Series, runs: pd.DataFrame) -> str:
    if leader["feasible"] < 1:
        feasible = f"{runs['feasible'].sum():,} of {count(len(runs), 'run')}"
        return f"{leader['arm']} finds a feasible plan in {feasible}"
    if math.isnan(leader["mean_gap"]):
        return f"{leader['arm']} has a mean service time of {leader['mean']:,.6g}"
    if (runs["gap"] == 0).all():
        proven = (runs["reference_is"] != "best found").all()
        return f"{leader['arm']} reaches {'the optimum' if proven else 'the best found'} every time"
    gap = percent(leader["mean_gap"])
    return f"{leader['arm']} ends {gap} above {reference_name(runs)} on average"


def _margin(won: pd.DataFrame, arms: pd.DataFrame, on_speed: bool) -> str:
    feasible = arms.set_index("arm")["feasible"]
    by_feasibility = won["b"].map(feasible) < feasible.iloc[0]
    margins = won.loc[~by_feasibility, "difference"].dropna()
    parts = ["more feasible runs"] if by_feasibility.any() else []
    if len(margins):
        size = " to ".join(dict.fromkeys(map(percent, (margins.min(), margins.max()))))
        parts.append(f"{size} less {'mean gap over the budget' if on_speed else 'service time'}")
    return " or ".join(parts) or "on the runs that they share"


def _evidence(won: pd.DataFrame, tests: int) -> str:
    text = p_text(won["p_value"].max())
    relation = "< " if text.startswith("<") else "= " if len(won) == 1 else "≤ "
    correction = " after Holm's correction" if tests > 1 else ""
    test = f"Wilcoxon signed-rank test paired by {won['unit'].iloc[0]}"
    return f"{test}, p {relation}{text.removeprefix('<')}{correction}"
