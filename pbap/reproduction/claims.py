"""Verdicts on the claims of Wu et al. (2019), each by a rule that can come out any way.

A `runs` table has a row per run, with `instance`, `seed` and the columns that a rule names.
"""

from typing import Literal, NamedTuple

import pandas as pd

from pbap.analysis.rank_tests import friedman, signed_rank
from pbap.analysis.statistics import ALPHA, half_interval, holm
from pbap.analysis.verdict import p_phrase
from pbap.analysis.wording import count

Verdict = Literal["holds", "does not hold", "cannot tell"]

PAPER_RATES = {"crossover_rate": 0.7, "mutation_rate": 0.4}


class Finding(NamedTuple):
    section: str  # of the paper
    claim: str
    verdict: Verdict
    evidence: str
    rule: str


def shorter_service(runs: pd.DataFrame) -> Finding:
    """Judges the claim from runs with `arm` and `objective`."""
    leads = _leads(_cga_minus_sga(runs, "objective"))
    means = runs.groupby("arm")["objective"].mean()
    return Finding(
        "5.2.2",
        "CGA gives a shorter total service time than SGA in every case",
        _verdict((leads < 0).all(), (leads > 0).any()),
        f"{_record(leads, 'better')} The means are {means['cga']:,.0f} minutes for CGA and"
        f" {means['sga']:,.0f} for SGA.",
        "Holds if CGA is shown shorter in every case. Does not hold if SGA is in any.",
    )


def faster_convergence(runs: pd.DataFrame) -> Finding:
    """Judges the claim from runs with `arm` and `convergence`."""
    leads = _leads(_cga_minus_sga(runs, "convergence"))
    means = runs.groupby("arm")["convergence"].mean()
    return Finding(
        "5.2.2",
        "CGA converges to the optimum faster than SGA in most cases",
        _verdict((leads < 0).mean() > 0.5, (leads > 0).mean() >= 0.5),
        f"{_record(leads, 'faster')} Over the whole budget, CGA's best plan is on average"
        f" {means['cga']:.2f}% above the optimum, and SGA's {means['sga']:.2f}%.",
        "Speed is the best-so-far gap averaged over the budget. Holds if CGA is shown faster in"
        " more than half of the cases. Does not hold if SGA is in half or more.",
    )


def settles_sooner(runs: pd.DataFrame) -> Finding:
    """Judges the claim from runs with `arm` and `last_generation`."""
    lead, p_value = _lead(_cga_minus_sga(runs, "last_generation").mean(axis="columns"))
    means = runs.groupby("arm")["last_generation"].mean()
    return Finding(
        "5.1",
        "CGA stops improving in fewer generations than SGA",
        _verdict(lead < 0, lead > 0),
        f"The last improvement comes on average in generation {means['cga']:,.0f} for CGA and"
        f" {means['sga']:,.0f} for SGA ({p_value}). The paper gives 650 and 950.",
        "Holds if CGA's last improvement is shown to come sooner, however good its plan is by"
        " then. Does not hold if SGA's is.",
    )


def finds_optima(runs: pd.DataFrame) -> Finding:
    """Judges the claim from runs with `arm` and `gap`."""
    best = runs[runs["arm"] == "cga"].groupby("instance")["gap"].min()
    return Finding(
        "5.1, 5.2.2",
        "CGA finds optimal plans",
        _verdict((best <= 0).all(), (best > 1).any()),
        f"CGA reaches the exact optimum in {(best <= 0).sum()} of {count(len(best), 'case')}. A"
        f" case's best run ends {best.min():.2f}% to {best.max():.2f}% above it.",
        "Holds if some run reaches the optimum in every case. Does not hold if, in some case, no"
        " run comes within 1% of it.",
    )


def best_rates(settings: pd.DataFrame) -> Finding:
    """Judges the claim from a row per setting, with the two rates, `mean` and `near_best`."""
    ranked = settings.sort_values("mean", kind="stable").reset_index(drop=True)
    place = (ranked[list(PAPER_RATES)] == pd.Series(PAPER_RATES)).all(axis="columns").idxmax()
    paper, best, near = ranked.loc[place], ranked.loc[0], ranked["near_best"].sum()
    return Finding(
        "5.1",
        "The best crossover and mutation rates for CGA are 0.7 and 0.4",
        _verdict(paper["near_best"] and near == 1, not paper["near_best"]),
        f"They come in place {place + 1} of {len(ranked)}, with {paper['mean']:,.0f} minutes. The"
        f" best are {best['crossover_rate']:g} and {best['mutation_rate']:g}, with"
        f" {best['mean']:,.0f}, and {count(near - 1, 'other pair')} cannot be told from them.",
        "Holds if every other pair is shown worse, by paired t tests over the seeds with"
        " Bonferroni's correction. Does not hold if 0.7 and 0.4 are shown worse than the best.",
    )


def rates_matter(runs: pd.DataFrame) -> Finding:
    """Judges the claim from runs with `objective`, and `trial` to tell the settings apart."""
    table = runs.pivot_table("objective", index="seed", columns="trial")
    means, test = table.mean(), friedman(table)
    spread, p_value = 100 * (means.max() / means.min() - 1), test.p_value if test else 1.0
    return Finding(
        "5.1",
        "CGA's result depends on the two rates",
        _verdict(spread > 0.1 and p_value < ALPHA, spread <= 0.1),
        f"The worst pair's mean is {spread:.2f}% above the best pair's ({p_phrase(p_value)}).",
        "Holds if the means span more than 0.1% and Friedman's test over the seeds tells them"
        " apart. Does not hold if they span less.",
    )


def even_without_constraint(loads: pd.DataFrame) -> Finding:
    """Judges it from a row per run and berth: `formulation`, `seed`, `berth` and `ships`."""
    table = _ships_by_seed(loads, "unconstrained")
    means = table.mean()
    excess, half = (means - means.mean()).abs(), half_interval(table.sem(), len(table))
    return Finding(
        "5.2.1",
        "Without the length constraint, ships spread about evenly",
        _verdict((excess + half <= 1).all(), (excess - half > 1).any()),
        f"The berths get {means.min():.1f} to {means.max():.1f} ships on average, where an even"
        f" share is {means.mean():.1f}.",
        "Holds if the 95% interval of every berth's mean lies within one ship of an even share."
        " Does not hold if some berth's lies wholly outside that.",
    )


def crowded_with_constraint(loads: pd.DataFrame) -> Finding:
    """Judges the claim from the loads of `even_without_constraint`. The longest berth is last."""
    table = _ships_by_seed(loads, "constrained")
    longest, others = table.iloc[:, -1], table.iloc[:, :-1]
    leads = _leads(others.sub(longest, axis="index"))
    return Finding(
        "5.2.1",
        "With the constraint, the longest berth gets the most ships",
        _verdict((leads < 0).all(), (leads > 0).any()),
        f"Berth {longest.name} gets {longest.mean():.1f} ships on average, and the others"
        f" {others.mean().min():.1f} to {others.mean().max():.1f}.",
        "Holds if it is shown to get more than each other berth. Does not hold if another is shown"
        " to get more.",
    )


def all_berthed(runs: pd.DataFrame) -> Finding:
    """Judges the claim from runs with `formulation`, `ships` and `berthed`."""
    runs = runs.assign(misfits=runs["ships"] - runs["berthed"])
    table = runs.pivot_table("misfits", index="seed", columns="formulation")
    kept, ignored = table["constrained"], table["unconstrained"]
    lead, p_value = _lead(kept - ignored)
    return Finding(
        "5.2.3",
        "Only with the constraint is every ship berthed where it fits",
        _verdict(lead < 0 and not kept.any(), kept.any() or not ignored.any()),
        f"Ships at a berth that they do not fit average {kept.mean():.2g} a plan with the"
        f" constraint, and {ignored.mean():.2g} without it ({p_value}).",
        "Holds if no constrained plan has such a ship and unconstrained plans are shown to have"
        " more. Does not hold if a constrained plan has one, or no unconstrained plan has.",
    )


def chaos_helps(runs: pd.DataFrame) -> Finding:
    """Judges the claim from runs of CGA with `objective`, which differ only in `source`."""
    return _tent_against(runs, "uniform", "ordinary random numbers", "Chaos improves the search")


def tent_beats_logistic(runs: pd.DataFrame) -> Finding:
    """Judges the claim from the runs of `chaos_helps`."""
    claim = "The tent map serves CGA better than the logistic map"
    return _tent_against(runs, "logistic", "the logistic map", claim)


def more_diverse(traces: pd.DataFrame) -> Finding:
    """Judges the claim from a row per run and generation, with `arm`, `seed` and `diversity`."""
    table = traces.pivot_table("diversity", index="seed", columns="arm")
    lead, p_value = _lead(table["cga"] - table["sga"])
    return Finding(
        "4.6",
        "CGA keeps its population more diverse than SGA does",
        _verdict(lead > 0, lead < 0),
        f"Two plans of a generation place {table['cga'].mean():.0%} of the ships differently in"
        f" CGA, and {table['sga'].mean():.0%} in SGA ({p_value}).",
        "Holds if CGA's mean diversity over a run is shown higher. Does not hold if SGA's is.",
    )


def _tent_against(runs: pd.DataFrame, source: str, described: str, claim: str) -> Finding:
    table = runs.pivot_table("objective", index="seed", columns="source")
    lead, p_value = _lead(table["tent"] - table[source])
    return Finding(
        "4.2",
        claim,
        _verdict(lead < 0, lead > 0),
        f"CGA averages {table['tent'].mean():,.0f} minutes with the tent map, and"
        f" {table[source].mean():,.0f} with {described} in its place ({p_value}).",
        "Holds if CGA is shown better with the tent map. Does not hold if it is shown worse.",
    )


def _verdict(shown: bool, refuted: bool) -> Verdict:
    return "does not hold" if refuted else "holds" if shown else "cannot tell"


def _cga_minus_sga(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    table = runs.pivot(index=["seed", "instance"], columns="arm", values=measure)
    return (table["cga"] - table["sga"]).unstack("instance")


def _ships_by_seed(loads: pd.DataFrame, formulation: str) -> pd.DataFrame:
    own = loads[loads["formulation"] == formulation]
    return own.pivot_table("ships", index="seed", columns="berth", sort=False)


def _lead(differences: pd.Series) -> tuple[int, str]:
    """Returns the sign that the seeds' differences are shown to have, or 0, and the p-value."""
    p_value, below = signed_rank(differences.round(9))
    return 0 if p_value >= ALPHA else -1 if below else 1, p_phrase(p_value)


def _leads(differences: pd.DataFrame) -> pd.Series:
    """Returns `_lead` for each column, with Holm's correction."""
    p_values, below = zip(*(signed_rank(differences[c].round(9)) for c in differences), strict=True)
    return pd.Series([-1 if one else 1 for one in below]) * (holm(p_values) < ALPHA)


def _record(leads: pd.Series, better: str) -> str:
    return (
        f"CGA is significantly {better} in {(leads < 0).sum()} of {count(len(leads), 'case')}, and"
        f" SGA in {(leads > 0).sum()}."
    )
