"""Picks one week from a long list of calls, beside pandas.read_csv with date parsing.

It then reads a year of heights of tide at six-minute steps, beside a list of as many calls.

python -m benchmarks.calls [--rows 100000]
"""

import argparse
import logging
import math
import random
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.reading import cpu_seconds
from pbap import solve
from pbap.cli.printing import print_table, say
from pbap.errors import InputError
from pbap.formats.reading.files import MAX_FILE_BYTES
from pbap.formats.reading.load import load_instance
from pbap.formats.reading.options import ReadOptions

SPELLINGS = ("%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%d-%b-%y %H%M")
WEEK = ReadOptions(
    where=["Terminal=East", "Status!=Cancelled"], arrives_from="2023-03-06", arrives_to="2023-03-13"
)
YEAR_OF_HEIGHTS = 87_600
PEAK = f"""
import logging, re, sys
from pbap.formats.reading.load import ReadOptions, load_instance
logging.disable()
load_instance(sys.argv[1], options={WEEK!r})
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def write_calls(path: Path, rows: int, spelling: str) -> None:
    """A call every 15 minutes on average, at three terminals."""
    draw, arrival = random.Random(1), datetime(2023, 1, 1)
    with path.open("w", encoding="utf-8") as file:
        print("Vessel,Voyage,Terminal,Status,Berth,LOA,ETA,ETB,ETD,Agent", file=file)
        for row in range(rows):
            arrival += timedelta(minutes=draw.randint(1, 29))
            start = arrival + timedelta(minutes=draw.randrange(300))
            end = start + timedelta(minutes=draw.randint(120, 1500))
            cells = (
                f"Vessel {draw.randrange(3000)}",
                f"{row}N",
                draw.choice(("East", "West", "South")),
                "Cancelled" if draw.random() < 0.05 else "Sailed",
                f"K{draw.randint(1, 20)}",
                draw.randint(90, 400),
                *(moment.strftime(spelling) for moment in (arrival, start, end)),
                f"Agent {draw.randrange(40)}",
            )
            print(*cells, sep=",", file=file)


def measure(path: Path, rows: int, spelling: str) -> list[str]:
    pick = partial(load_instance, path, options=WEEK)
    write_calls(path, rows // 4, spelling)
    quarter = cpu_seconds(pick)
    write_calls(path, rows, spelling)
    own = cpu_seconds(pick)
    dates = ["ETA", "ETB", "ETD"]
    peer = cpu_seconds(lambda: pd.read_csv(path, parse_dates=dates, date_format=spelling))
    kilobytes = int(subprocess.check_output([sys.executable, "-c", PEAK, path]))
    figures = (f"{own:.2f}", f"{peer:.2f}", f"{own / peer:.1f}", f"{own / quarter:.1f}")
    example = datetime(2023, 3, 6, 14, 30).strftime(spelling)
    return [example, str(len(pick().ships)), *figures, f"{kilobytes / 1000:.0f}"]


def write_heights(path: Path, spelling: str) -> None:
    """Two tides a day, with springs and neaps."""
    with path.open("w", encoding="utf-8") as file:
        print("Date Time, Prediction", file=file)
        for row in range(YEAR_OF_HEIGHTS):
            moment, turn = datetime(2023, 1, 1) + timedelta(minutes=6 * row), math.tau * row / 10
            height = 2.5 + 1.6 * math.cos(turn / 12.42) + 0.5 * math.cos(turn / 12)
            print(f"{moment:{spelling}},{height:.3f}", file=file)


def measure_heights(path: Path, spelling: str) -> list[str]:
    """The week is the year's first, so that all heights are kept."""
    write_calls(path, YEAR_OF_HEIGHTS, spelling)
    calls = cpu_seconds(partial(load_instance, path, options=WEEK))
    tides = path.with_name("tides.csv")
    write_heights(tides, spelling)
    draw = random.Random(1)
    arrivals = (datetime(2023, 1, 1) + timedelta(hours=4 * ship) for ship in range(42))
    rows = (
        f"S{ship},{arrival},{draw.randint(6, 20)},{draw.randint(80, 145) / 10}\n"
        for ship, arrival in enumerate(arrivals)
    )
    path.write_text("ship,arrival,handling,draught\n" + "".join(rows))
    options = ReadOptions(tides=tides, channel_depth=12, under_keel="5%")
    read = partial(load_instance, path, berths=4, options=options)
    own, instance = cpu_seconds(read), read()
    planning = cpu_seconds(lambda: solve(replace(instance)))  # a copy has no windows yet
    example = datetime(2023, 3, 6, 14, 30).strftime(spelling)
    return [example, *(f"{figure:.2f}" for figure in (own, calls, own / calls, planning))]


def refuse(path: Path) -> None:
    with suppress(InputError):
        load_instance(path, options=WEEK)
        raise SystemExit("A file past the limit was read.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000, help="at least 30,000")
    rows = parser.parse_args().rows
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "calls.csv"
        headers = ["Dates", "Ships", "pbap (s)", "pandas (s)", "Ratio", "Growth for 4×", "Peak MB"]
        print_table(headers, [measure(path, rows, spelling) for spelling in SPELLINGS])
        text = path.read_bytes()
        path.write_bytes(text * (MAX_FILE_BYTES // len(text) + 1))
        seconds = cpu_seconds(partial(refuse, path))
        say(f"A file past {MAX_FILE_BYTES // 10**6} MB is refused in {seconds:.2f} s.")
        say(f"\n{YEAR_OF_HEIGHTS:,} rows. Target: a ratio of at most 1")
        headers = ["Dates", "Heights (s)", "Calls (s)", "Ratio", "Planning a week (s)"]
        print_table(headers, [measure_heights(path, spelling) for spelling in SPELLINGS])


if __name__ == "__main__":
    main()
