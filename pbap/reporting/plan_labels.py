"""The text on a ship's bar in the plan chart, in its tooltip, and above an infeasible plan."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from pbap.problem.berth import Closure
from pbap.problem.clock import Clock
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Violation, Visit
from pbap.reporting.plan_geometry import crane_numbers, ship_rectangle
from pbap.reporting.plan_marks import FINE, Mark
from pbap.reporting.style import label


def folded_name(name: str, letters: int, lines: int) -> str:
    """The whole name, on more lines if its bar is narrow. Plotly hides it until it fits."""
    folded = textwrap.wrap(name, max(1, letters), break_long_words=False)
    return "<br>".join(map(label, folded)) if len(folded) <= lines else label(name)


def bar_note(instance: Instance, visit: Visit) -> str:
    """The line under a ship's name, such as "3 cranes, locked"."""
    locked = "locked" if instance.ships[visit.ship].locked else ""
    return ", ".join(filter(None, [_crane_count(visit), locked]))


def describe_infeasibility(violations: Sequence[Violation]) -> str:
    """Such as "Infeasible plan. Broken rules: overlap (2), missing (1)"."""
    counts = Counter(violation.rule for violation in violations).most_common()
    return "Infeasible plan. Broken rules: " + ", ".join(f"{rule} ({n:,})" for rule, n in counts)


def describe_mark(instance: Instance, mark: Mark) -> str:
    """A ship's tooltip."""
    visit, clock = mark.visit, instance.clock
    ship, berth = instance.ships[visit.ship], instance.berths[visit.berth]
    stay = _lasts(clock, visit.end - visit.start)
    wait = _lasts(clock, max(0.0, visit.start - ship.arrival))
    lines = [
        f"Arrives {when(clock, ship.arrival)}, waits {wait}",
        f"From {when(clock, visit.start)} to {when(clock, visit.end)} ({stay})",
    ]
    if berth.continuous:
        lines.append(f"Position {stretch(instance, visit) or 'not given'}")
        if ship.preferred_position is not None:
            lines[-1] += f", prefers {number(ship.preferred_position)}"
    if visit.cranes:
        numbers = crane_numbers(visit)
        lines.append(_crane_count(visit) + (f" (no. {numbers})" if numbers else ""))
    if ship.weight != 1 and (ship.weight or not ship.waiting_cost):
        lines.append(f"Weight {ship.weight:g}")
    if ship.due is not None:
        delay = visit.end - ship.due
        late = f", ends {_lasts(clock, delay)} later" if delay > SLACK else ""
        lines.append(f"Due {when(clock, ship.due)}{late}")
    if ship.deadline is not None:
        lines.append(f"Deadline {when(clock, ship.deadline)}")
    if berth.closes is not None and visit.end > berth.closes + SLACK:
        lines.append(f"The berth closes {when(clock, berth.closes)}")
    if mark.elsewhere:
        lines.append(f"In the other plan: {place(instance, mark.elsewhere)}")
    heading = f"<b>{label(ship.name)}</b> at {label(berth.name)}"
    state = [f"<b>{mark.state}</b>"] if mark.state != FINE else []
    return "<br>".join([heading, *map(label, lines), *state, *map(label, mark.problems)])


def describe_closure(clock: Clock, closure: Closure) -> str:
    part = ""
    if closure.position is not None and closure.length:
        part = f" at {number(closure.position)}–{number(closure.position + closure.length)}"
    times = f"From {when(clock, closure.start)} to {when(clock, closure.end)}"
    return f"<b>{label(closure.berth)} is closed</b>{part}<br>{times}"


def place(instance: Instance, visit: Visit) -> str:
    """Such as "at Main, 200–450, from 12, 3 cranes"."""
    name = instance.berths[visit.berth].name
    berth = f"at berth {name}" if name.isdigit() else f"at {name}"
    start = f"from {when(instance.clock, visit.start)}"
    return ", ".join(filter(None, [berth, stretch(instance, visit), start, _crane_count(visit)]))


def stretch(instance: Instance, visit: Visit) -> str:
    """Such as "200–450". Empty at a plain berth."""
    if visit.position is None:
        return ""
    rectangle = ship_rectangle(instance, visit)
    return f"{number(rectangle.low)}–{number(rectangle.high)}"


def when(clock: Clock, time: float) -> str:
    moment = clock.moment(time)
    return f"{moment:%Y-%m-%d %H:%M}" if isinstance(moment, datetime) else number(moment)


def number(value: float) -> str:
    return f"{round(value, 2 if abs(value) >= 1 else 4):z,.12g}"


def _lasts(clock: Clock, time: float) -> str:
    return f"{number(round(time, 2))} {clock.unit}".rstrip()


def _crane_count(visit: Visit) -> str:
    return f"{visit.cranes} crane{'s' * (visit.cranes != 1)}" if visit.cranes else ""
