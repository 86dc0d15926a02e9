"""Joins studies into one `Results`, with one name and one reference for each instance."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from pbap.analysis.gap import gap
from pbap.analysis.results import Results, tightest
from pbap.analysis.wording import count, listing

_KEYS = ["instance", "formulation"]


def merge(
    studies: Sequence[Results], stages: Sequence[str], compared: set[str], chosen: set[str]
) -> Results:
    """Each study's runs at its stage, on the instances whose digests are in `compared`.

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
    references = references.sort_values(["exact", "reference"]).drop_duplicates(_KEYS, keep="last")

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
            finals.append(_rebased(tuning.assign(paired_seed=tuning["seed"]), study, references))
            runs = runs[(runs["stage"] != "tuning") & runs["instance"].isin(deciding)]
        else:
            runs = part.assign(stage="tuning")
        runs = runs[runs["seed"].isin(pairing)]
        finals.append(
            _rebased(runs.assign(paired_seed=runs["seed"].map(pairing)), study, references)
        )

    joined = pd.concat(finals, ignore_index=True)
    used = set(joined["instance"])
    merged = replace(
        first,
        has_test=held_out,
        instances={name: first.instances[name] for name in kept if name in used},
        references=references.reset_index(drop=True),
        finals=joined,
    )
    if len(studies) == 1:
        return merged
    arms = [s.arms.assign(held_out=at == "test") for s, at in zip(studies, stages, strict=True)]
    return replace(
        merged,
        name=" + ".join(study.name for study in studies),
        finished=all(study.finished for study in studies),
        runs_failed=sum(study.runs_failed for study in studies),
        spec="\n".join(f"# The study {study.name}\n{study.spec}" for study in studies),
        provenance={f"{k} of {s.name}": v for s in studies for k, v in s.provenance.items()},
        arms=pd.concat(arms, ignore_index=True),
        trials=pd.concat([study.trials for study in studies], ignore_index=True),
        runs=pd.concat([study.runs for study in studies], ignore_index=True),
        baselines={key: value for study in studies for key, value in study.baselines.items()},
        proofs=tightest(proof for study in studies for proof in study.proofs.items()),
        notes=tuple(_notes(studies, parts, pairings)),
    )


def _renamed(study: Results, names: dict[str, str]) -> Results:
    """With the shared instances alone. Of two with the same content, the first stands for both."""
    own = {one.digest: name for name, one in reversed(study.instances.items())}
    new = {own[digest]: name for digest, name in names.items()}

    def rename(frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame[frame["instance"].isin(new)]
        return frame.assign(instance=frame["instance"].map(new).astype("str"))

    return replace(
        study,
        finals=rename(study.finals),
        references=rename(study.references),
        baselines={(new[n], f): value for (n, f), value in study.baselines.items() if n in new},
        proofs={(new[n], f): proof for (n, f), proof in study.proofs.items() if n in new},
    )


def _tuned_on(studies: Sequence[Results], names: list[str]) -> set[str]:
    tuning = (study.finals[study.finals["stage"] == "tuning"] for study in studies)
    return set(names).intersection(*(runs["instance"].unique() for runs in tuning))


def _pair_seeds(seeds: list[set[int]]) -> list[dict[int, int]]:
    """For each study, its seeds that count, and the first study's seed that each is paired with.

    All get the same number, since the best of 30 runs would beat the best of 10. Equal seeds are
    paired first. Runs with different seeds are independent, so the rest are paired in order.
    """
    shared, fewest = set.intersection(*seeds), min(map(len, seeds))
    orders = [(sorted(shared) + sorted(own - shared))[:fewest] for own in seeds]
    return [dict(zip(order, orders[0], strict=True)) for order in orders]


def _rebased(runs: pd.DataFrame, study: Results, references: pd.DataFrame) -> pd.DataFrame:
    """With its gaps measured from the shared references."""
    formulations = runs["arm"].map(study.arms.set_index("arm")["formulation"])
    keys = pd.MultiIndex.from_arrays([runs["instance"], formulations])
    old, new = (
        table.set_index(_KEYS)["reference"].reindex(keys).set_axis(runs.index).astype(float)
        for table in (study.references, references)
    )
    mean_best = old + runs["convergence"] / 100 * old.where(old > 0, 1.0)
    convergence = runs["convergence"].where(old == new, gap(mean_best, new))
    return runs.assign(gap=gap(runs["objective"], new), convergence=convergence)


def _notes(
    studies: Sequence[Results], parts: list[pd.DataFrame], pairings: list[dict[int, int]]
) -> Iterator[str]:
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
