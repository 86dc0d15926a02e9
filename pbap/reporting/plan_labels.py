"""The text on a ship's bar in the plan chart, in its tooltip, and above an infeasible plan."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Violation, Visit
from pbap.reporting.style import label, short_label


class Room(NamedTuple):
    """For a ship's name inside its bar."""

    letters_per_time: float
    lines: int


def fitted_name(name: str, visit: Visit, room: Room) -> str:
    """The name, folded or cut to its bar. Where no useful part fits, it shows on zooming in."""
    letters = int((visit.end - visit.start) * room.letters_per_time)
    if letters < 4:
        return short_label(name)
    lines = textwrap.wrap(name, letters, break_long_words=False)
    if len(lines) > room.lines:
        lines[room.lines - 1 :] = [" ".join(lines[room.lines - 1 :])]
    return "<br>".join(short_label(line, letters) for line in lines)


def describe_infeasibility(violations: Sequence[Violation]) -> str:
    """Such as "Infeasible plan. Broken rules: overlap (2), missing (1)"."""
    counts = Counter(violation.rule for violation in violations).most_common()
    return "Infeasible plan. Broken rules: " + ", ".join(f"{rule} ({n:,})" for rule, n in counts)


def describe_visit(instance: Instance, visit: Visit) -> str:
    ship, berth, clock = instance.ships[visit.ship], instance.berths[visit.berth], instance.clock

    def when(time: float) -> str:
        moment = clock.moment(time)
        return f"{moment:%Y-%m-%d %H:%M}" if isinstance(moment, datetime) else f"{moment:,.10g}"

    def lasts(time: float) -> str:
        return label(f"{round(time, 2):,.10g} {clock.unit}".rstrip())

    lines = [
        f"<b>{label(ship.name)}</b> at {label(berth.name)}",
        f"Arrives {when(ship.arrival)}, waits {lasts(max(0.0, visit.start - ship.arrival))}",
        f"From {when(visit.start)} to {when(visit.end)} ({lasts(visit.end - visit.start)})",
    ]
    if ship.weight != 1:
        lines.append(f"Weight {ship.weight:g}")
    if ship.deadline is not None:
        lines.append(f"Deadline {when(ship.deadline)}")
    if berth.closes is not None and visit.end > berth.closes + SLACK:
        lines.append(f"The berth closes {when(berth.closes)}")
    return "<br>".join(lines)
