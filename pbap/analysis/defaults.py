"""Tests each arm's tuned setting against its algorithm's defaults, on the held-out runs."""

from collections.abc import Iterator

import pandas as pd

from pbap.analysis.notes import tuned_arms
from pbap.analysis.pairs import Unit, compare_pairs, pairing_unit
from pbap.analysis.results import Results
from pbap.analysis.scores import score_column, score_table
from pbap.analysis.statistics import ALPHA, holm
from pbap.analysis.verdict import p_phrase

_STAGES = {"test": "tuned", "defaults": "defaults"}


def against_defaults(results: Results, runs: pd.DataFrame, unit: Unit | None) -> pd.DataFrame:
    """Returns a row for each tuned arm, on the study's first objective. `runs` has all stages.

    `p_value` has Holm's correction for the tuned arms, and `better` is "tuned", "defaults" or None.
    `is_behind` says whether the tuned setting is less feasible or has a worse mean, by any amount.
    """
    objective, rows = results.objectives[0], []
    held_out = runs[runs["stage"].isin(_STAGES) & runs["arm"].isin(tuned_arms(results))]
    if objective == "convergence":
        held_out = held_out[held_out["has_curve"]]
    for arm, own in held_out.groupby("arm", sort=False):
        # On a tie the first stays first, so the tuned setting is not behind.
        own = own.assign(arm=own["stage"].map(_STAGES)).sort_values("arm", ascending=False)
        table = score_table(own, score_column(objective))
        if len(table.columns) == 2 and len(table.dropna()):
            own_unit = unit or pairing_unit(table, origins=results.origins)
            pair = compare_pairs(table, own_unit, origins=results.origins).iloc[0]
            rows.append((arm, pair["p_value"], pair["winner"], pair["a"] == "defaults"))
    tests = pd.DataFrame(rows, columns=["arm", "p_value", "better", "is_behind"]).set_index("arm")
    p_values = holm(tests["p_value"])
    better = tests["better"].astype(object).where(p_values < ALPHA, None)
    return tests.assign(p_value=p_values, better=better)


def defaults_notes(tests: pd.DataFrame) -> Iterator[str]:
    """Yields a warning for each arm whose tuning ended behind the defaults."""
    for arm, test in tests.iterrows():
        is_shown = test["better"] == "defaults"
        if is_shown or test["is_behind"]:
            chance = "beyond chance" if is_shown else "though that may be chance"
            yield (
                f"On the held-out runs, the tuned setting of {arm} is worse than its algorithm's"
                f" own defaults, {chance} ({p_phrase(test['p_value'])}). Give it more tuning runs,"
                ' or add start = ["defaults"] to the arm.'
            )
