"""The words for the parts of a plan: on a ship's box, in tooltips, and in the table."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from pbap.analysis.wording import count
from pbap.problem.berth import Berth, Closure
from pbap.problem.clock import Clock
from pbap.problem.instance import Instance
from pbap.problem.limits import SLACK
from pbap.problem.plan import Violation, Visit
from pbap.reporting.drawing.looks import Look
from pbap.reporting.drawing.marks import Mark
from pbap.reporting.drawing.times import FULL_DATE, date_text

SHORT_NAME = 4  # letters; such a name needs no number to stand for it, and often is one
_FOLDS = (1.0, 0.65, 0.4)  # the shares of its length at which a name is folded


def ship_labels(instance: Instance, visit: Visit) -> tuple[str, ...]:
    """Returns the texts for a ship's box, from the fullest. Each has the whole name."""
    ship = instance.ships[visit.ship]
    name = " ".join(ship.name.split())
    widths = (max(1, int(share * len(name))) for share in _FOLDS)
    names = [textwrap.fill(name, width, break_long_words=False) for width in widths]
    full_note = _joined(_cranes(visit), "locked" if ship.locked else "")
    short_note = f"{visit.cranes} cr." if visit.cranes else ""
    labels = []
    for note in filter(None, (full_note, short_note)):
        labels += [*(f"{folded}\n{note}" for folded in names), f"{name}, {note}"]
    return tuple(dict.fromkeys([*labels, *names]))


def ship_tooltip(instance: Instance, mark: Mark) -> tuple[str, ...]:
    """Returns the lines of a ship's tooltip."""
    visit, clock = mark.visit, instance.clock
    ship, berth = instance.ships[visit.ship], instance.berths[visit.berth]
    stay = span(clock, visit.end - visit.start)
    wait = span(clock, max(0.0, visit.start - ship.arrival))
    lines = [
        f"{ship.name} at {berth.name}",
        f"Arrives {when(clock, ship.arrival)}, waits {wait}",
        f"From {when(clock, visit.start)} to {when(clock, visit.end)} ({stay})",
    ]
    if berth.continuous:
        lines.append(f"Position {stretch(instance, visit) or 'not given'}")
        if ship.preferred_position is not None:
            lines[-1] += f", prefers {number(ship.preferred_position)}"
    if visit.cranes:
        lines.append(_cranes(visit))
    if ship.weight != 1 and (ship.weight or not ship.waiting_cost):
        lines.append(f"Weight {ship.weight:g}")
    if ship.due is not None:
        delay = visit.end - ship.due
        late = f", ends {span(clock, delay)} later" if delay > SLACK else ""
        lines.append(f"Due {when(clock, ship.due)}{late}")
    if ship.deadline is not None:
        lines.append(f"Deadline {when(clock, ship.deadline)}")
    if berth.closes is not None and visit.end > berth.closes + SLACK:
        lines.append(f"The berth closes {when(clock, berth.closes)}")
    if mark.elsewhere:
        lines.append(f"In the other plan: {whereabouts(instance, mark.elsewhere)}")
    if mark.look is not Look.AT_BERTH:
        lines.append(mark.look.legend)
    return (*lines, *mark.problems)


def closure_tooltip(clock: Clock, berth: Berth, closure: Closure) -> tuple[str, ...]:
    """Returns lines such as "Main is closed at 100–300" and "from 8 to 10"."""
    heading = f"{berth_title(berth)} is closed"
    if berth.continuous and closure.position is not None:
        end = closure.position + closure.length if closure.length else berth.length or 0.0
        heading += f" at {number(closure.position)}–{number(end)}"
    return heading, f"from {when(clock, closure.start)} to {when(clock, closure.end)}"


def berth_title(berth: Berth) -> str:
    """Returns the berth's name, after "Berth" or "Quay" if it is a mere number or letter."""
    if berth.name.isdigit() or len(berth.name) < SHORT_NAME:
        return f"{'Quay' if berth.continuous else 'Berth'} {berth.name}"
    return berth.name


def with_broken_rules(title: str, violations: Sequence[Violation]) -> str:
    """Returns the title, followed by any such as "Infeasible plan. Broken rules: overlap (2)"."""
    if not violations:
        return title
    counts = Counter(violation.rule for violation in violations).most_common()
    rules = ", ".join(f"{rule} ({times:,})" for rule, times in counts)
    return ". ".join(filter(None, [title, f"Infeasible plan. Broken rules: {rules}"]))


def whereabouts(instance: Instance, visit: Visit) -> str:
    """Returns a text such as "at Main, 200–450, from 12, 3 cranes"."""
    return _joined(
        f"at {berth_title(instance.berths[visit.berth])}",
        stretch(instance, visit),
        f"from {when(instance.clock, visit.start)}",
        count(visit.cranes, "crane") if visit.cranes else "",
    )


def stretch(instance: Instance, visit: Visit) -> str:
    """Returns a text such as "200–450", or an empty one at a plain berth."""
    if visit.position is None:
        return ""
    length = instance.ships[visit.ship].length
    return number(visit.position) + (f"–{number(visit.position + length)}" if length else "")


def crane_numbers(visit: Visit) -> str:
    """Returns a text such as " (no. 3–5)", or an empty one if the cranes have no numbers."""
    if not visit.cranes or visit.first_crane is None:
        return ""
    first, last = visit.first_crane, visit.first_crane + visit.cranes - 1
    return f" (no. {first})" if first == last else f" (no. {first}–{last})"


def when(clock: Clock, time: float, format: str = FULL_DATE) -> str:
    """Returns a time as a date or a number, as the user wrote it."""
    moment = clock.moment(time)
    return date_text(moment, format) if isinstance(moment, datetime) else number(moment)


def number(value: float) -> str:
    """Returns a number with two decimals at most, or four if it is under 1."""
    return f"{round(value, 2 if abs(value) >= 1 else 4):z,.12g}"


def span(clock: Clock, time: float) -> str:
    """Returns a length of time with its unit."""
    return f"{number(round(time, 2))} {clock.unit}".rstrip()


def _cranes(visit: Visit) -> str:
    return count(visit.cranes, "crane") + crane_numbers(visit) if visit.cranes else ""


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))
