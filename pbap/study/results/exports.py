"""The flat tables that `export` writes."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from pbap.analysis.factors import instance_factors
from pbap.errors import InputError, suggest
from pbap.formats.plan_table import PLAN_COLUMNS, plan_frame
from pbap.problem.metrics import METRICS
from pbap.solvers.models import unpack_plan
from pbap.solvers.outcome import unpack_curve
from pbap.storage.reading import read_failures
from pbap.storage.records import Trial
from pbap.study.definition.spec import RUN_METRICS, Spec
from pbap.study.results.frames import StudyFrames

TableName = Literal["runs", "trials", "curves", "failures", "plans"]

RUN_KEY = ["arm", "trial", "instance", "seed"]


def export_table(
    frames: StudyFrames, table: TableName, held_out: bool, metrics: Sequence[str] = ()
) -> pd.DataFrame:
    """Returns the table. Runs and trials have these metrics, and always the study's own."""
    metrics = _plan_metrics(frames.spec, metrics)
    trials = frames.held_out if held_out else frames.tuning
    if table == "failures":
        trials = trials if held_out else trials + frames.held_out
        frame = _failures(frames, trials)
    elif table == "trials":
        further = [name for name in metrics if name not in frames.spec.objectives]
        runs = frames.runs(trials if further else [], metrics=further)
        frame = frames.trials(trials, runs).drop(columns="params")
    elif table == "runs":
        frame = frames.runs(trials, metrics=metrics)
        frames.check_runs(len(frame), trials)
        frame = frame[[*frame.columns.drop("berthed"), "berthed"]]
    elif table == "plans":
        trials = trials if held_out else [trial for trial in frames.winners.values() if trial]
        frame = _plans(frames, frames.runs(trials, blobs=("plan",)))
    else:
        frame = _curves(frames.runs(trials, blobs=("curve",)))
    stages = np.array([trial.stage for trial in trials], dtype=object)[frame.index]
    if "trial" in frame and (held_out or "defaults" in stages):
        # The defaults are stored under the winner's number, but are no trial of the search.
        frame["trial"] = frame["trial"].astype("Int64").mask(stages == "defaults")
    if held_out:
        frame.insert(1, "stage", stages)
    if table in ("runs", "trials"):
        parameters = _typed(pd.DataFrame([trial.params for trial in trials], dtype=object))
        # The metrics come after the released columns, and a parameter keeps its name.
        measured = frame[metrics].rename(columns={name: f"metric.{name}" for name in parameters})
        frame = pd.concat([frame.drop(columns=metrics).join(parameters), measured], axis="columns")
    frame = frame.reset_index(drop=True)
    return frame.join(_factors(frames), on="instance") if table == "runs" else frame


def _plan_metrics(spec: Spec, wanted: Sequence[str]) -> list[str]:
    """Returns the study's own metrics of plans, and then those of the wanted that need a column."""
    known = [*RUN_METRICS, *METRICS, *spec.metrics]
    for name in (name for name in wanted if name not in known):
        raise InputError(f"study '{spec.name}' has no metric '{name}'. {suggest(name, known)}")
    further = (name for name in wanted if name not in RUN_METRICS)
    return list(dict.fromkeys([*spec.plan_metrics, *further]))


def _factors(frames: StudyFrames) -> pd.DataFrame:
    """Returns the instances' factors, under the names that `compare` knows them by."""
    trials, arms = frames.tuning + frames.held_out, frames.spec.arms.values()
    taken = set(frames.spec.metrics).union(*(t.params for t in trials), *(a.searched for a in arms))
    return _typed(instance_factors(frames.instances, frames.factors, taken))


def _typed(frame: pd.DataFrame) -> pd.DataFrame:
    """Returns columns of objects with their types. Whole numbers stay whole beside empty cells."""
    for name in frame:
        kinds = set(map(type, frame[name].dropna()))
        if kinds == {int} and frame[name].hasnans:
            frame[name] = frame[name].astype("Int64")
    return frame.infer_objects()


def _curves(runs: pd.DataFrame) -> pd.DataFrame:
    points = unpack_curve(b"".join(runs["curve"]))
    lengths = [len(unpack_curve(curve)) for curve in runs["curve"]]
    frame = runs[RUN_KEY].iloc[np.repeat(np.arange(len(runs)), lengths)]
    return frame.assign(evaluations=np.ceil(points[:, 0]).astype(np.int64), objective=points[:, 1])


def _plans(frames: StudyFrames, runs: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each ship of each run. The index is that of its run."""
    instances = frames.instances
    plans = [
        plan_frame(instances[name], unpack_plan(plan).visits(instances[name]))
        for name, plan in zip(runs["instance"], runs["plan"], strict=True)
    ]
    owners = np.repeat(np.arange(len(runs)), np.array(list(map(len, plans)), dtype=int))
    ships = pd.concat(plans, ignore_index=True) if plans else pd.DataFrame(columns=PLAN_COLUMNS)
    keys = runs[["arm", "instance", "seed"]].iloc[owners]
    return pd.concat([keys.reset_index(drop=True), ships], axis=1).set_axis(keys.index)


def _failures(frames: StudyFrames, trials: Sequence[Trial]) -> pd.DataFrame:
    """Returns a row for each failed run. The index is its trial's place in `trials`."""
    failures = read_failures(frames.database, frames.spec.name)
    rows, places = [], []
    for place, trial in enumerate(trials):
        if trial.failed:
            cases = frames.spec.cases(trial.stage)
            names = {digest: name for name, digest in cases.instances}
            own = [
                (trial.arm, trial.number, names[digest], seed, error)
                for setting, digest, seed, error in failures
                if setting == trial.setting and digest in names and seed in cases.seed_range
            ]
            rows += own
            places += [place] * len(own)
    return pd.DataFrame(rows, columns=[*RUN_KEY, "error"], index=np.array(places, dtype=int))
