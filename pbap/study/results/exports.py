"""The flat tables that `export` writes."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from pbap.formats.plan_table import PLAN_COLUMNS, plan_frame
from pbap.solvers.models import unpack_plan
from pbap.solvers.outcome import unpack_curve
from pbap.storage.reading import read_failures, read_instances
from pbap.storage.records import Trial
from pbap.study.results.frames import StudyFrames

TableName = Literal["runs", "trials", "curves", "failures", "plans"]

RUN_KEY = ["arm", "trial", "instance", "seed"]


def export_table(frames: StudyFrames, table: TableName, held_out: bool) -> pd.DataFrame:
    trials = frames.held_out if held_out else frames.tuning
    if table == "failures":
        trials = trials if held_out else trials + frames.held_out
        frame = _failures(frames, trials)
    elif table == "trials":
        frame = frames.trials(trials).drop(columns="params")
    elif table == "runs":
        frame = frames.runs(trials)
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
        frame = frame.join(_parameters(trials))
    return frame.reset_index(drop=True)


def _parameters(trials: Sequence[Trial]) -> pd.DataFrame:
    """Returns a column for each parameter. Whole numbers stay whole where some arms lack it."""
    frame = pd.DataFrame([trial.params for trial in trials], dtype=object)
    for name in frame:
        kinds = set(map(type, frame[name].dropna()))
        if kinds == {int} and frame[name].hasnans:
            frame[name] = frame[name].astype("Int64")
    return frame.infer_objects()


def _curves(runs: pd.DataFrame) -> pd.DataFrame:
    points = unpack_curve(b"".join(runs["curve"]))
    lengths = [len(unpack_curve(curve)) for curve in runs["curve"]]
    frame = runs[RUN_KEY].iloc[np.repeat(np.arange(len(runs)), lengths)]
    return frame.assign(evaluations=points[:, 0].astype(np.int64), objective=points[:, 1])


def _plans(frames: StudyFrames, runs: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each ship of each run. The index is that of its run."""
    instances = read_instances(frames.database, frames.spec.name)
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
