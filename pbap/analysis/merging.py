"""Joins studies into one `Results`, with one name and one reference for each instance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from pbap.analysis.references import KEYS, rebased
from pbap.analysis.results import Results, tightest
from pbap.analysis.wording import count, listing


def merge(
    studies: Sequence[Results], stages: Sequence[str], compared: set[str], chosen: set[str]
) -> Results:
    """Joins each study's runs at its stage, on the instances whose digests are in `compared`.

    If all are held out, their tuning runs on the `chosen` instances stay for the `held_out`
    table. The first study names the instances and sets the objective.
    """
    first, held_out = studies[0], set(stages) == {"test"}
    names = {one.digest: name for name, one in reversed(first.instances.items())}
    names = {digest: names[digest] for digest in (chosen if held_out else compared)}
    if len(studies) > 1:
        studies = [_renamed(study, names) for study in studies]
    kept = [name for name, one in first.instances.items() if one.digest in names]
    deciding = [name for name in kept if first.instances[name].digest in compared]
    references = pd.concat([study.references for study in studies])
    references = references[references["instance"].isin(kept)]
    # Releases may differ in their bounds. All are true, so the tightest serves every arm.
    references = references.sort_values(["exact", "reference"]).drop_duplicates(KEYS, keep="last")

    parts = [
        study.finals[(study.finals["stage"] == stage) & study.finals["instance"].isin(deciding)]
        for study, stage in zip(studies, stages, strict=True)
    ]
    pairings = _pair_seeds([set(part["seed"]) for part in parts])
    finals, tuned_on = [], _tuned_on(studies, kept)
    for study, part, pairing in zip(studies, parts, pairings, strict=True):
        if held_out:
            runs = study.finals
            tuning = runs[(runs["stage"] == "tuning") & runs["instance"].isin(tuned_on)]
            finals.append(rebased(tuning.assign(paired_seed=tuning["seed"]), study, references))
            runs = runs[(runs["stage"] != "tuning") & runs["instance"].isin(deciding)]
        else:
            runs = part.assign(stage="tuning")
        runs = runs[runs["seed"].isin(pairing)]
        finals.append(
            rebased(runs.assign(paired_seed=runs["seed"].map(pairing)), study, references)
        )

    joined = pd.concat(finals, ignore_index=True)
    used = set(joined["instance"])
    merged = replace(
        first,
        has_test=held_out,
        instances={name: first.instances[name] for name in kept if name in used},
        references=references[references["instance"].isin(used)].reset_index(drop=True),
        finals=joined,
    )
    if len(studies) == 1:
        return merged
    arms = [s.arms.assign(held_out=at == "test") for s, at in zip(studies, stages, strict=True)]
    metrics = [name for name in first.metrics if all(name in s.metrics for s in studies)]
    return replace(
        merged,
        name=" + ".join(study.name for study in studies),
        finished=all(study.finished for study in studies),
        runs_failed=sum(study.runs_failed for study in studies),
        spec="\n".join(f"# The study {study.name}\n{study.spec}" for study in studies),
        provenance={f"{k} of {s.name}": v for s in studies for k, v in s.provenance.items()},
        arms=pd.concat(arms, ignore_index=True),
        trials=pd.concat([study.trials for study in studies], ignore_index=True),
        runs=pd.concat([rebased(s.runs, s, references) for s in studies], ignore_index=True),
        metrics=tuple(metrics),
        metric_revisions={
            name: set().union(*(study.metric_revisions.get(name, ()) for study in studies))
            for name in metrics
        },
        leaders={arm: trial for study in studies for arm, trial in study.leaders.items()},
        readers={arm: reader for study in studies for arm, reader in study.readers.items()},
        baselines={key: value for study in studies for key, value in study.baselines.items()},
        proofs=tightest(proof for study in studies for proof in study.proofs.items()),
        notes=tuple(_notes(studies, parts, pairings)),
    )


def _renamed(study: Results, names: dict[str, str]) -> Results:
    """Returns the study with the shared instances. Of two that are equal, the first stands."""
    own = {one.digest: name for name, one in reversed(study.instances.items())}
    new = {own[digest]: name for digest, name in names.items()}
    unshared = {name: f"{name} of {study.name}" for name in study.instances}

    def rename(frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame[frame["instance"].isin(new)]
        return frame.assign(instance=frame["instance"].map(new).astype("str"))

    return replace(
        study,
        finals=rename(study.finals),
        # Its other tuning runs still rate its settings, under names that no other study has.
        runs=study.runs.assign(instance=study.runs["instance"].map(unshared | new).astype("str")),
        references=rename(study.references),
        baselines={(new[n], f): value for (n, f), value in study.baselines.items() if n in new},
        proofs={(new[n], f): proof for (n, f), proof in study.proofs.items() if n in new},
    )


def _tuned_on(studies: Sequence[Results], names: list[str]) -> set[str]:
    tuning = (study.finals[study.finals["stage"] == "tuning"] for study in studies)
    return set(names).intersection(*(runs["instance"].unique() for runs in tuning))


def _pair_seeds(seeds: list[set[int]]) -> list[dict[int, int]]:
    """Returns each study's seeds that count, with the first study's seed for each.

    All get the same number, since the best of 30 runs would beat the best of 10. Equal seeds are
    paired first. Runs with different seeds are independent, so the rest are paired in order.
    """
    shared, fewest = set.intersection(*seeds), min(map(len, seeds))
    orders = [(sorted(shared) + sorted(own - shared))[:fewest] for own in seeds]
    return [dict(zip(order, orders[0], strict=True)) for order in orders]


def _notes(
    studies: Sequence[Results], parts: list[pd.DataFrame], pairings: list[dict[int, int]]
) -> Iterator[str]:
    yield from (f"{study.name}: {note}" for study in studies for note in study.notes)
    sizes = {s.name: part["seed"].nunique() for s, part in zip(studies, parts, strict=True)}
    if len(set(sizes.values())) > 1:
        yield (
            f"The studies have unequal numbers of seeds"
            f" ({listing(f'{size:,} in {name}' for name, size in sizes.items())}), so every arm"
            f" is compared on {count(len(pairings[0]), 'seed')}."
        )
    if any(seed != paired for pairing in pairings for seed, paired in pairing.items()):
        yield "The studies ran different seeds. Those that differ are paired in rising order."
    if len({study.objectives for study in studies}) > 1:
        first = studies[0]
        yield (
            f"The studies have different objectives. The verdict is on {first.objectives[0]},"
            f" as in {first.name}."
        )
    if len({str(study.provenance.get("machine")) for study in studies}) > 1:
        yield "The studies ran on different machines, so their times cannot be compared."
    arms = pd.concat([study.arms for study in studies])
    revisions = arms.groupby("algorithm")["revision"].nunique()
    if len(changed := revisions.index[revisions > 1]):
        yield f"The arms ran different revisions of {listing(changed)}."
