"""The speed of the solvers and of whole commands, beside that of an earlier commit.

    python -m benchmarks.release [COMMIT] [--rounds N] [--studies] [--only PATTERN]

The two versions take turns. The table shows each version's median time. The ratio is the median
over all rounds, because a busy spell slows both runs of a round alike. Exits with 1 if a result
differs, or a ratio is above its target. `--studies` takes one more minute, on an idle machine.
"""

import argparse
import re
import sys
import tomllib
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import NamedTuple

import tomli_w
from rich.console import Console
from rich.table import Table

from benchmarks.versions import ROOT, Sample, Search, Version, version

FIRST_RELEASE, RELEASE = "ac7f66e", "49a1633"
QUAY = "a quay"
SEARCHES = [
    *(
        Search(algorithm, {}, problem, evaluations)
        for algorithm in ("cga", "sga", "memetic", "lns")
        for problem, evaluations in {"paper:1": 30_000, "200 ships": 3_000}.items()
    ),
    *(
        Search(algorithm, params, problem, evaluations)
        for problem in (QUAY, "a quay without cranes")
        for algorithm, params, evaluations in (
            ("cga", {}, 5_000),
            ("sga", {}, 5_000),
            ("sga", {"selection": "tournament"}, 30_000),  # children repeat once it has converged
            ("lns", {}, 3_000),
        )
    ),
]
GRID, FINISHED = "paper-grid, 2 seeds", "the same, once finished"
# As shares of a release's time. All else must only be no slower.
TARGETS = {
    FIRST_RELEASE: {"cga on paper:1": 0.8, "sga on paper:1": 1 / 1.1, GRID: 0.7, FINISHED: 0.5},
    RELEASE: {
        "cga on a quay": 1 / 1.5,
        "sga on a quay": 1 / 1.5,
        "sga, tournament on a quay": 1 / 2.5,
        GRID: 0.85,
    },
}
TOLERANCE = 1.03


class Case(NamedTuple):
    name: str
    measure: Callable[[Version, int], Sample]  # takes the round's number
    rounds: int


class Comparison(NamedTuple):
    before: float  # seconds
    now: float
    ratio: float
    same_results: bool


def cases(rounds: int, studies: bool, quays: bool) -> Iterator[Case]:
    for search in SEARCHES:
        if quays or not search.problem.startswith(QUAY):
            name = f"{', '.join([search.algorithm, *search.params.values()])} on {search.problem}"
            yield Case(name, partial(_solve, search), rounds)
    yield Case("pbap --help", lambda one, _: one.help(), rounds)
    if studies:
        preset = tomllib.loads((ROOT / "studies" / "paper-grid.toml").read_text())
        study = tomli_w.dumps(preset | {"seeds": 2})
        yield Case(GRID, lambda one, turn: one.run(study, f"{turn}.db"), 3)
        yield Case(FINISHED, lambda one, _: one.run(study, "0.db"), 7)


def _solve(search: Search, one: Version, seed: int) -> Sample:
    return one.solve(search, seed)


def compare(case: Case, old: Version, new: Version) -> Comparison:
    samples: dict[Version, list[Sample]] = {old: [], new: []}
    for turn in range(case.rounds):
        for one in (old, new) if turn % 2 else (new, old):
            samples[one].append(case.measure(one, turn))
    pairs = list(zip(samples[old], samples[new], strict=True))
    return Comparison(
        median(before.seconds for before, _ in pairs),
        median(now.seconds for _, now in pairs),
        median(now.seconds / before.seconds for before, now in pairs),
        all(before.result == now.result for before, now in pairs),
    )


def report(
    chosen: list[Case], commit: str, old: Version, new: Version, targets: dict[str, float]
) -> int:
    """Prints the comparison of each case, and returns the exit status."""
    table, passed = Table("", f"{commit}, ms", "Now, ms", "Ratio", "Target", "Result"), True
    for case in chosen:
        before, now, ratio, same = compare(case, old, new)
        target = targets.get(case.name, TOLERANCE)
        passed &= same and ratio <= target
        times = f"{1000 * before:,.2f}", f"{1000 * now:,.2f}", f"{ratio:.3f}"
        table.add_row(case.name, *times, f"{target:.2f}", "same" if same else "differs")
    Console(width=100).print(table)
    return 0 if passed else 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=RELEASE)
    parser.add_argument("--rounds", type=int, default=24, help="for all but the studies")
    parser.add_argument("--studies", action="store_true", help="also time `pbap run`")
    parser.add_argument("--only", default="", help="the rows whose name has this pattern")
    given = parser.parse_args()
    every = cases(given.rounds, given.studies, quays=given.commit != FIRST_RELEASE)
    with version(given.commit) as old, version(None) as new:
        for one in (old, new):
            one.solve(SEARCHES[0], 0)  # so that no command has to compile
        chosen = [case for case in every if re.search(given.only, case.name)]
        return report(chosen, given.commit, old, new, TARGETS.get(given.commit, {}))


if __name__ == "__main__":
    sys.exit(main())
