"""The part of one or more studies that is compared: some arms, on the instances that all share.

Each arm keeps the winner that its own study chose. Its settings are rated on the chosen instances.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import pandas as pd

from pbap.analysis.merging import merge
from pbap.analysis.metrics import with_means
from pbap.analysis.notes import tuned_arms
from pbap.analysis.results import Results, run_column
from pbap.analysis.scores import verdict_stage
from pbap.analysis.settings import mean_columns
from pbap.analysis.wording import count, listing
from pbap.errors import InputError, suggest
from pbap.spelling import option


def select(
    studies: Sequence[Results], arms: Sequence[str] = (), patterns: Sequence[str] = ()
) -> Results:
    """Returns one `Results` for all the studies. No arms or no patterns means all."""
    if repeated := [name for name, n in Counter(s.name for s in studies).items() if n > 1]:
        raise InputError(f"study '{repeated[0]}' is named twice. Name each study once.")
    names = _arm_names(studies)
    wanted = {found for arm in arms for found in find_arms(studies, arm)} or set(names.values())
    if any(own not in wanted for own in names.values()) or len(studies) > 1:
        studies = [_with_arms(study, names, wanted) for study in studies]
    studies = [study for study in studies if len(study.arms)]
    if len(studies) == 1 and not patterns:
        return studies[0]
    for study in studies:
        if study.finals.empty:
            raise InputError(f"study '{study.name}' has no runs to compare yet. Resume it first.")
    shared = set.intersection(*(_digests(study, "tuning", "test") for study in studies))
    chosen = _matching(studies, shared, patterns) if patterns and shared else shared
    stages, compared = _stages(studies, chosen)
    if not compared:
        raise InputError(
            f"{listing(study.name for study in studies)} have no instance in common to compare."
            " Instances match by their content, whatever their names. Run the studies on the same"
            " instances, read in the same way."
        )
    if patterns:
        studies = [_with_instances(study, chosen) for study in studies]
    merged = merge(studies, stages, compared, chosen)
    notes = tuple(_notes(studies, stages, compared, bool(patterns)))
    return replace(merged, notes=notes + merged.notes)


def find_arms(studies: Sequence[Results], name: str) -> list[str]:
    """Returns the arms that ARM or STUDY/ARM stands for, by their names in the comparison."""
    names = _arm_names(studies)
    found = [own for (study, arm), own in names.items() if name in (arm, f"{study}/{arm}")]
    if not found:
        raise InputError(f"there is no arm '{name}'. {suggest(name, list(names.values()))}")
    return found


def _arm_names(studies: Sequence[Results]) -> dict[tuple[str, str], str]:
    """Returns the names by study and arm. A name that several studies have becomes STUDY/ARM."""
    arms = [(study.name, arm) for study in studies for arm in study.arms["arm"]]
    uses = Counter(arm for _, arm in arms)
    return {(study, arm): arm if uses[arm] == 1 else f"{study}/{arm}" for study, arm in arms}


def _with_arms(study: Results, names: dict[tuple[str, str], str], wanted: set[str]) -> Results:
    kept = {arm: own for (of, arm), own in names.items() if of == study.name and own in wanted}

    def narrow(frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame[frame["arm"].isin(kept)].reset_index(drop=True)
        return frame.assign(arm=frame["arm"].map(kept).astype("str"))

    return replace(
        study,
        arms=narrow(study.arms),
        trials=narrow(study.trials),
        runs=narrow(study.runs),
        finals=narrow(study.finals),
        readers={kept[arm]: reader for arm, reader in study.readers.items() if arm in kept},
    )


def _with_instances(study: Results, digests: set[str]) -> Results:
    """Returns the study with its trials judged by their runs on these instances, if it has any."""
    names = [name for name, instance in study.instances.items() if instance.digest in digests]
    runs = study.runs[study.runs["instance"].isin(names)]
    if runs.empty:
        return study
    means = {metric: run_column(metric) for metric in mean_columns(study.trials)}
    trials = with_means(study.trials, runs, means)
    keys = pd.MultiIndex.from_frame(trials[["arm", "trial"]])
    counts = runs.groupby(["arm", "trial"])["feasible"].agg(["size", "sum"])
    size, feasible = counts.reindex(keys, fill_value=0).to_numpy(int).T
    trials = trials.assign(runs=size, infeasible=size - feasible)
    complete = trials[trials["state"] == "COMPLETE"]
    best = complete.sort_values(["infeasible", *study.objectives, "trial"]).drop_duplicates("arm")
    leaders = dict(zip(best["arm"], best["trial"], strict=True))
    return replace(study, runs=runs, trials=trials, leaders=leaders)


def _digests(study: Results, *stages: str) -> set[str]:
    names = study.finals.loc[study.finals["stage"].isin(stages), "instance"].unique()
    return {study.instances[name].digest for name in names}


def _matching(studies: Sequence[Results], shared: set[str], patterns: Sequence[str]) -> set[str]:
    """Returns the digests whose name matches in any study, with or without folders."""
    known = [
        (name, instance.digest)
        for study in studies
        for name, instance in study.instances.items()
        if instance.digest in shared
    ]
    chosen: set[str] = set()
    for pattern in patterns:
        found = {digest for name, digest in known if name == pattern} or {
            digest
            for name, digest in known
            if fnmatchcase(name, pattern) or fnmatchcase(name, f"*/{pattern}")
        }
        if not found:
            names = listing(dict.fromkeys(name for name, _ in known))
            raise InputError(
                f"{option('instances', pattern)} matches none of {names}. Use * for any text,"
                " and put the pattern in quotation marks."
            )
        chosen |= found
    return chosen


def _stages(studies: Sequence[Results], chosen: set[str]) -> tuple[list[str], set[str]]:
    """Returns each study's stage, held out if it can be, and the instances to compare."""
    held_out = [verdict_stage(s) == "test" and chosen & _digests(s, "test") for s in studies]
    for stages in (["test" if has else "tuning" for has in held_out], ["tuning"] * len(studies)):
        if compared := chosen.intersection(*map(_digests, studies, stages)):
            break
    return stages, compared


def _notes(
    studies: Sequence[Results], stages: list[str], compared: set[str], by_pattern: bool
) -> Iterator[str]:
    staged = list(zip(studies, stages, strict=True))
    sizes = {study.name: len(_digests(study, stage)) for study, stage in staged}
    if max(sizes.values()) > len(compared):
        why = "that the selection keeps" if by_pattern else "that the studies share"
        totals = listing(f"{size:,} in {name}" for name, size in sizes.items())
        yield f"This compares the {count(len(compared), 'instance')} {why}, of {totals}."
    contents = {(name, one.digest) for study in studies for name, one in study.instances.items()}
    if unlike := [name for name, n in Counter(name for name, _ in contents).items() if n > 1]:
        yield (
            f"The studies have different content under the same name: {listing(sorted(unlike))}."
            " Instances are matched by content."
        )
    if unused := [study.name for study, stage in staged if study.has_test and stage == "tuning"]:
        yield (
            f"This compares the tuning runs of {listing(unused)}, since the held-out runs are not"
            " all there or are on other instances."
        )
    if len(set(stages)) > 1:
        tested = listing(study.name for study, stage in staged if stage == "test")
        yield f"The held-out runs of {tested} are compared with the other studies' own runs."
    if any(study.leaders and tuned_arms(study) for study in studies):
        yield (
            "Each arm's winner comes from all the tuning runs of its study. The tables of settings"
            " and parameters, and the heat maps, follow the selected instances."
        )
    elif any(map(tuned_arms, studies)):
        yield (
            "Each arm's best setting, and the tables of settings and parameters, come from all"
            " the tuning runs of its own study."
        )
