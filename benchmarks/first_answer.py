"""The time from command to exit with an empty cache, beside that of the release 0.2.0.

    python -m benchmarks.first_answer [--rounds N] [--only PATTERN]

The two versions take turns, as in `benchmarks.release`. A round takes about two minutes, and needs
two idle cores. Exits with 1 if a result differs, or a ratio is above its target.
"""

import argparse
import re
import sys
from functools import partial

from benchmarks.release import RELEASE, Case, report
from benchmarks.versions import ROOT, Sample, Version, version

GENERATED = {
    "berths.json": "--ships 60 --berths 5",
    "quay.json": "--ships 40 --quay 1200 --cranes 10",
}
SOLVES = {"solve paper:1": "paper:1", "solve 60 ships": "berths.json", "solve a quay": "quay.json"}
STUDY = "run quickstart"
TARGETS = dict.fromkeys(SOLVES, 0.5) | {STUDY: 0.75}


def first_plan(instance: str, one: Version, turn: int) -> Sample:
    if instance in GENERATED:
        one.command("generate", *GENERATED[instance].split(), "-o", instance)
    one.empty_the_cache()
    return one.plan(instance)


def first_study(one: Version, turn: int) -> Sample:
    one.empty_the_cache()
    return one.run((ROOT / "studies" / "quickstart.toml").read_text(), f"{turn}.db")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--only", default="", help="the rows whose name has this pattern")
    given = parser.parse_args()
    cases = [Case(name, partial(first_plan, file), given.rounds) for name, file in SOLVES.items()]
    cases.append(Case(STUDY, first_study, given.rounds))
    chosen = [case for case in cases if re.search(given.only, case.name)]
    with version(RELEASE) as old, version(None) as new:
        return report(chosen, RELEASE, old, new, TARGETS)


if __name__ == "__main__":
    sys.exit(main())
