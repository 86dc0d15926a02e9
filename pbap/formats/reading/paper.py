"""The ten cases of Wu et al. (2019), from the paper's Tables 6 to 8."""

import csv
from functools import cache
from pathlib import Path

from pbap.errors import InputError
from pbap.problem.clock import Clock
from pbap.problem.instance import Berth, Instance, Ship

CASES = range(1, 11)
MINUTES_PER_TEU = 2.0


def paper_cases(name: str) -> list[Instance]:
    """Returns the cases that `paper:1` to `paper:10` or `paper:*` stand for."""
    cases = [case for case in CASES if name in (f"paper:{case}", "paper:*")]
    if not cases:
        raise InputError(f"'{name}' is no case of the paper. Use paper:1 to paper:10, or paper:*.")
    return [paper_case(case) for case in cases]


@cache
def paper_case(case: int) -> Instance:
    berths = tuple(
        Berth(row["berth"], opens=float(row["opens_min"]), length=float(row["length_m"]))
        for row in _table("berths.csv")
    )
    ships = tuple(
        Ship(
            row["ship"],
            arrival=float(row["arrival_min"]),
            handling=MINUTES_PER_TEU * float(row[f"teu_case_{case}"]),
            length=float(row["length_m"]),
            allowed_berths=tuple(row["allowed_berths"].split()),
        )
        for row in _table("ships.csv")
    )
    return Instance(f"paper:{case}", ships, berths, Clock(unit="minutes"))


def _table(name: str) -> list[dict[str, str]]:
    text = (Path(__file__).parent / "paper_data" / name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))
