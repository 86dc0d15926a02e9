"""Values from the literature, and the field's usual table that shows them beside the runs."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from pbap.analysis.results import Results
from pbap.analysis.wording import count, listing
from pbap.errors import InputError

Values = Mapping[str, float]  # by instance

_EXTENSION = re.compile(r"\.[a-z][a-z0-9]{1,4}$")
_ROUNDING = 1e-9


def match_values(
    given: Values, place: str, studies: Sequence[Results], compared: Results
) -> tuple[dict[str, float], list[str]]:
    """Returns the values under the instances' own names, and notes on what did not match.

    Names are looked up among all the studies' instances, so that a subset hides no ambiguity.
    """
    digests = {n: one.digest for study in reversed(studies) for n, one in study.instances.items()}
    by_stem = defaultdict(list)
    for name in digests:
        for stem in _stems(name):
            by_stem[stem].append(name)
    rows, unknown = defaultdict(list), []
    for row in given:
        near = {name for stem in _stems(row) for name in by_stem.get(stem, ())}
        distances = {name: d for name in near if (d := _distance(row, name)) is not None}
        closest = sorted(name for name in distances if distances[name] == min(distances.values()))
        if len({digests[name] for name in closest}) > 1:
            raise InputError(
                f"{place}: '{row}' could be any of {listing(closest)}. Write the whole name."
            )
        if closest:
            rows[digests[closest[0]]].append((distances[closest[0]], row))
        else:
            unknown.append(row)
    values = {}
    for name, instance in compared.instances.items():
        if found := sorted(rows.get(instance.digest, ())):
            found = [(distance, row) for distance, row in found if row == name] or found
            rivals = [row for distance, row in found if distance == found[0][0]]
            if len({given[row] for row in rivals}) > 1:
                raise InputError(
                    f"{place}: {listing(map(repr, rivals))} could each be the instance {name}."
                    " Keep one of them."
                )
            values[name] = given[rivals[0]]
            unknown += [row for _, row in rows[instance.digest] if given[row] != values[name]]
    notes = [f"{place}: no instance matches {listing(map(repr, unknown))}."] if unknown else []
    return values, notes


def _parts(name: str) -> list[str]:
    name = re.sub(r"^(\d+)\.0*$", r"\1", " ".join(name.casefold().split()))
    return re.split(r"[/\\]", name.lstrip("0") or "0" if name.isdigit() else name)


def _stems(name: str) -> set[str]:
    last = _parts(name)[-1]
    return {last, *_parts(_EXTENSION.sub("", last))}


def _distance(row: str, name: str) -> int | None:
    """Returns 0 for the same text, and more for each liberty: letter case, extension, folders."""
    if row == name:
        return 0
    (*folders, last), (*own_folders, own_last) = _parts(row), _parts(name)
    if any(a != b for a, b in zip(reversed(folders), reversed(own_folders), strict=False)):
        return None
    if last not in _stems(name) and own_last not in _stems(row):
        return None
    return 1 + (last != own_last) + 2 * (folders != own_folders)


def with_best_known(instances: pd.DataFrame, best_known: Values) -> pd.DataFrame:
    """Adds `best_known`, and `rpd`: the mean's percentage above it."""
    known = instances["instance"].map(best_known).astype(float)
    rpd = 100 * (instances["mean"] - known) / known.where(known > 0)
    met = np.isclose(instances["mean"], known, rtol=1e-11, atol=0)
    return instances.assign(best_known=known, rpd=rpd.mask(met, 0.0))


def value_notes(
    instances: pd.DataFrame,
    references: pd.Series,
    best_known: Values | None,
    published: Mapping[str, Values],
) -> Iterator[str]:
    """Yields what is missing or impossible among the values, and where a run beats them."""
    sources = {f"value of {label}": values for label, values in published.items()}
    if best_known is not None:
        sources = {"best-known value": best_known} | sources
    for what, values in sources.items():
        if missing := [name for name in references.index if name not in values]:
            yield f"There is no {what} for {listing(missing)}."
        given = references.index.map(lambda name, values=values: values.get(name, np.nan))
        if len(below := references.index[given < references * (1 - _ROUNDING)]):
            yield (
                f"The {what} is below pbap's lower bound or optimum on {listing(below)}. Unless"
                " it is rounded, it is for other rules, units or data."
            )
    if best_known is not None:
        beats = instances[instances["best"] < instances["best_known"] * (1 - _ROUNDING)]
        if len(names := beats["instance"].unique()):
            yield (
                f"A run of {listing(beats['arm'].unique())} beats the best-known value on"
                f" {count(len(names), 'instance')}: {listing(names)}. Check that the rules and"
                " units are the same."
            )


def arm_measures(instances: pd.DataFrame) -> list[str]:
    """Returns the columns of the `instances` table that each arm gets."""
    rpd = ["rpd"] if "rpd" in instances else []
    feasible = ["feasible"] if (instances["feasible"] < 1).any() else []
    return ["best", "mean", "std", *rpd, *feasible, "seconds"]


def paper_table(
    instances: pd.DataFrame, arms: Sequence[str], published: Mapping[str, Values]
) -> pd.DataFrame:
    """Returns the columns `instance`, `best_known`, each published label, and ARM_MEASURE."""
    names = pd.Index(instances["instance"].unique())
    head = {"instance": names.to_series()}
    if "best_known" in instances:
        head["best_known"] = instances.groupby("instance")["best_known"].first()
    runs = {
        f"{arm}_{measure}": instances[instances["arm"] == arm].set_index("instance")[measure]
        for arm in arms
        for measure in arm_measures(instances)
    }
    for label, values in published.items():
        if label in head or label in runs:
            raise InputError(f"the table already has a column '{label}'. Choose another label.")
        head[label] = pd.Series(values, dtype=float)
    return pd.DataFrame(head | runs, index=names).reset_index(drop=True)
