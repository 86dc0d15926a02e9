"""Results with chosen numbers, shaped as a stored study's are."""

import numpy as np
import pandas as pd

from pbap import Berth, Instance, Ship
from pbap.analysis.results import Results
from pbap.solvers.berths.plan import QueuePlan

RUN_COLUMNS = [
    *("arm", "trial", "instance", "seed", "objective", "feasible", "berthed"),
    *("evaluations", "seconds", "gap", "convergence"),
]
TRIAL_COLUMNS = [
    *("arm", "trial", "state", "runs", "infeasible", "service_time", "gap", "convergence"),
    "params",
]


def trial(arm, objectives, *, params=None, state="COMPLETE", stage="tuning", curves=None, **run):
    """`objectives` has a row per instance and a column per seed.

    A negative one stands for an infeasible run of that size, and NaN for a run not yet made.
    `curves` go with the objectives in reading order. `run` sets any other column.
    """
    table = np.atleast_2d(np.array(objectives, dtype=float))
    prefix, first_seed = ("i", 0) if stage == "tuning" else ("held", 1000)
    rows = []
    for place, ((instance, seed), value) in enumerate(np.ndenumerate(table)):
        curve = curves[place] if curves else [(1, 2 * value), (500, value)] * bool(value >= 0)
        rows.append(
            {
                "arm": arm,
                "instance": f"{prefix}{instance}",
                "seed": first_seed + seed,
                "objective": abs(value),
                "feasible": value >= 0,
                "berthed": 1,
                "evaluations": 1000,
                "seconds": 2.0,
                "convergence": abs(value) / 10,
                "stage": stage,
                "state": state,
                "params": params or {},
                "plan": QueuePlan(((0,),)),
                "curve": np.array(curve, dtype=float).reshape(-1, 2),
                **run,
            }
        )
    return pd.DataFrame(rows).dropna(subset="objective")


def study(*trials, reference=100.0, exact=True, arms=None, instances=None, **fields):
    """`arms` sets columns of `Results.arms` by arm, and may name arms without trials."""
    arms = {name: {} for frame in trials for name in frame["arm"].unique()} | (arms or {})
    numbers = dict.fromkeys(arms, 0)
    numbered, summaries = [], []
    for frame in trials:
        arm, state, params, stage = frame.iloc[0][["arm", "state", "params", "stage"]]
        gap = 100 * (frame["objective"] / reference - 1) if reference else np.nan
        frame = frame.assign(trial=numbers[arm] if stage == "tuning" else -1, gap=gap)
        numbered.append(frame)
        if stage == "tuning":
            means = frame[["objective", "gap", "convergence"]].mean()
            means = means if state == "COMPLETE" else [np.nan] * 3
            infeasible = (~frame["feasible"]).sum()
            summaries.append([arm, numbers[arm], state, len(frame), infeasible, *means, params])
            numbers[arm] += 1
    columns = [*RUN_COLUMNS, "stage", "state", "params", "curve", "plan"]
    runs = pd.concat(numbered, ignore_index=True) if trials else pd.DataFrame(columns=columns)
    summaries = pd.DataFrame(summaries, columns=TRIAL_COLUMNS)
    objectives = fields.setdefault("objectives", ("service_time",))
    ranked = summaries[summaries["state"] == "COMPLETE"].sort_values(["infeasible", objectives[0]])
    winners = ranked.groupby("arm")["trial"].first()
    won = runs["trial"] == runs["arm"].map(winners)
    stands_in = (runs["state"] == "RUNNING") & ~runs["arm"].isin(winners.index)
    arm_rows = [
        {
            "arm": arm,
            "algorithm": "sga",
            "revision": "1",
            "formulation": "constrained",
            "budget": 1000,
            "budget_unit": "evaluations",
            "winner": winners.get(arm, pd.NA),
            "searched": tuple(
                dict.fromkeys(
                    name
                    for params in summaries["params"][summaries["arm"] == arm]
                    for name in params
                )
            ),
            **changes,
        }
        for arm, changes in arms.items()
    ]
    names = list(runs["instance"].unique()) or ["i0"]
    one_ship = {name: Instance(name, (Ship("A", 0, 100),), (Berth("1"),)) for name in names}
    references = [
        (name, formulation, reference, exact)
        for name in names
        for formulation in ("constrained", "unconstrained")
    ]
    defaults = {
        "name": "made-up",
        "finished": True,
        "has_test": bool((runs["stage"] != "tuning").any()),
        "runs_failed": 0,
        "spec": 'name = "made-up"\n',
        "provenance": {"versions": {"pbap": "1.0"}, "command": "pbap run made-up.toml"},
    }
    return Results(
        **defaults | fields,
        instances=one_ship | (instances or {}),
        arms=pd.DataFrame(arm_rows).astype({"winner": "Int64"}),
        references=pd.DataFrame(
            references, columns=["instance", "formulation", "reference", "exact"]
        ),
        trials=summaries,
        runs=runs.loc[runs["stage"] == "tuning", RUN_COLUMNS],
        finals=runs[won | stands_in | (runs["stage"] != "tuning")].drop(columns="state"),
    )


def noisy(level, instances=10, seeds=10, seed=0):
    """Objectives around a level, with a standard deviation of 1."""
    return level + np.random.default_rng(seed).normal(size=(instances, seeds))
