"""Exports a port's true history with random filters and bad rows, and plans what is left."""

import random
from datetime import datetime, timedelta
from itertools import combinations
from typing import NamedTuple

import pytest

import pbap
from tests.formats.port import write

ORIGIN = datetime(2026, 3, 1)
BERTHS = ("K1", "K2", "K3")


class Call(NamedTuple):
    ship: str
    line: str
    berth: str
    estimate: datetime
    arrival: datetime
    start: datetime
    end: datetime


def true_history(draw, *, waiting):
    calls = []
    for berth in BERTHS:
        end = ORIGIN
        for _ in range(8):
            start = end + timedelta(minutes=draw.choice([0, 0, 90, 400]))
            end = start + timedelta(minutes=draw.randint(180, 1200))
            arrival = start - timedelta(minutes=draw.randint(0, 900) if waiting else 0)
            estimate = arrival + timedelta(minutes=draw.randint(-600, 120))
            line = draw.choice(["Red", "Blue", "Blue"])
            calls.append(Call(f"Ship {len(calls)}", line, berth, estimate, arrival, start, end))
    draw.shuffle(calls)
    return calls


def export(draw, calls):
    """Writes the list with some of its columns and some cells spoilt, and returns filters."""
    arrivals = draw.choice([["ATA"], ["ETA", "ATA"], ["ETA"]])
    headers = ["Vessel", "Line", "Berth", "LOA", *arrivals, "ATB", "ATD"]
    if draw.random() < 0.3:
        headers.append("Handling")
    lines = [",".join(headers)]
    for call in calls:
        times = dict(zip(("ETA", "ATA", "ATB", "ATD"), call[3:], strict=True))
        cells = {header: f"{time:%Y-%m-%d %H:%M}" for header, time in times.items()}
        cells |= {"Vessel": call.ship, "Line": call.line, "Berth": call.berth, "LOA": "200"}
        cells["Handling"] = str((call.end - call.start) / timedelta(hours=1))
        if draw.random() < 0.15:
            cells[draw.choice(["LOA", *headers[4:]])] = "soon"
        lines.append(",".join(cells[header] for header in headers))
    write("calls.csv", "\n".join(lines))
    write("berths.csv", "\n".join(["berth", *BERTHS]))
    filters = {"where": "Line=Blue", "arrives_from": "2026-03-02", "arrives_to": "2026-03-04"}
    return {name: value for name, value in filters.items() if draw.random() < 0.5}


def solve(**options):
    options = pbap.ReadOptions(skip_bad_rows=True, **options)
    return pbap.solve("calls.csv", berths="berths.csv", options=options, algorithm="fcfs")


def clashes(solution, calls):
    """Returns the pairs of a planned ship and one that was left out, at one berth at one time."""
    planned = solution.plan[["ship", "berth", "start", "end"]].itertuples(index=False)
    names = set(solution.plan["ship"])
    stays = [*planned, *(call for call in calls if call.ship not in names)]
    return [
        (one.ship, other.ship)
        for one, other in combinations(stays, 2)
        if one.berth == other.berth and one.start < other.end and other.start < one.end
    ]


@pytest.mark.parametrize("seed", range(40))
def test_no_ship_is_planned_where_another_lay(seed):
    draw = random.Random(seed)
    calls = true_history(draw, waiting=True)
    filters = export(draw, calls)
    assert clashes(solve(block_left_out=True, **filters), calls) == []
    unblocked = solve(**filters)
    assert unblocked.saving is None or clashes(unblocked, calls) == []


@pytest.mark.parametrize("seed", range(40))
def test_a_history_without_waiting_yields_no_saving(seed):
    draw = random.Random(seed)
    filters = export(draw, true_history(draw, waiting=False))
    assert (solve(block_left_out=draw.random() < 0.5, **filters).saving or 0) <= 1e-6


def export_as_of(draw, calls, now):
    """Writes the list as it stood then: what has not happened is an estimate, or is left open."""
    lines = ["Vessel,Line,Berth,LOA,ETA,ATA,ETB,ATB,ETD,ATD"]
    for call in calls:
        cells = [call.ship, call.line, call.berth, draw.choice(["200"] * 9 + ["long"])]
        for time in (call.arrival, call.start, call.end):
            cells += [f"{time:%Y-%m-%d %H:%M}", f"{time:%Y-%m-%d %H:%M}" if time < now else ""]
        if call.start < now < call.end:  # its departure may be overdue, or not known
            overdue = call.start + (now - call.start) / 2
            cells[-2] = draw.choice([cells[-2], f"{overdue:%Y-%m-%d %H:%M}", ""])
        lines.append(",".join(cells))
    write("calls.csv", "\n".join(lines))
    write("berths.csv", "\n".join(["berth", *BERTHS]))
    filters = {"where": "Line=Blue", "arrives_from": f"{now:%Y-%m-%d}", "block_left_out": True}
    return {name: value for name, value in filters.items() if draw.random() < 0.5}


@pytest.mark.parametrize("seed", range(25))
def test_a_replan_names_each_ship_whose_berth_it_takes(seed):
    draw = random.Random(seed)
    calls = true_history(draw, waiting=True)
    now = ORIGIN + timedelta(minutes=draw.randint(1500, 3000), seconds=30)
    replan = solve(now=now, **export_as_of(draw, calls, now))
    later = replan.plan[replan.plan["start"] >= now]
    for call in (call for call in calls if call.start < now < call.end):
        if ((later["berth"] == call.berth) & (later["start"] < call.end)).any():
            assert replan.saving is None
            assert call.ship in replan._selection.ships_met(replan.instance, replan._visits)
