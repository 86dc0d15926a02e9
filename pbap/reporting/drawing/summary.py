"""The sentences that head a plan: what it costs, what it saves, and which calls it holds."""

import math
from collections.abc import Sequence

from pbap.analysis.wording import count, listing
from pbap.formats.reading.selection import Selection, SkippedCall
from pbap.problem.checker import Score
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.problem.timetable import check_timetable, moved_up
from pbap.reporting.drawing.labels import number, when
from pbap.reporting.drawing.marks import OtherPlan


def is_weighted(instance: Instance) -> bool:
    """Returns whether the objective is a service time in which some ships count more or less."""
    return instance.objective_name != "cost" and any(ship.weight != 1 for ship in instance.ships)


def objective_unit(instance: Instance) -> str:
    """Returns what follows an objective's value, such as " weighted hours". A cost has none."""
    unit = "" if instance.objective_name == "cost" else instance.clock.unit
    if is_weighted(instance):
        return f" weighted {unit}" if unit else " (weighted)"
    return f" {unit}".rstrip()


def describe_totals(instance: Instance, visits: Sequence[Visit], score: Score) -> list[str]:
    """Returns sentences on the number of ships, their period and the objective."""
    ships, clock = count(len(instance.ships), "ship"), instance.clock
    if visits:
        first, last = min(visit.start for visit in visits), max(visit.end for visit in visits)
        ships += f", at berth from {when(clock, first)} to {when(clock, last)}"
    total = f"Total {instance.objective_name} {number(score.objective)}{objective_unit(instance)}"
    if is_weighted(instance):
        total += f", or {_real_time(instance, _service_time(instance, visits))} without weights"
    return [f"{ships}.", f"{total}."]


def describe_saving(
    instance: Instance, visits: Sequence[Visit], score: Score, other: OtherPlan
) -> list[str]:
    """Returns sentences on what the plan saves on the other, if both are feasible."""
    if not other.score.feasible:
        return [f"{other.name} breaks a rule, so no saving is claimed."]
    if not score.feasible:
        return []
    if other.objections:
        return [describe_objections(other.objections)]
    saving, unit = other.score.objective - score.objective, objective_unit(instance)
    return [
        f"{other.name} has {number(other.score.objective)}{unit},"
        f" so this one {_verb(saving)} {number(abs(saving))}{unit}.",
        *describe_real_saving(instance, visits, other.visits),
        *describe_parts(instance, score, other),
    ]


def describe_objections(objections: Sequence[str]) -> str:
    return f"No saving is claimed, since {', and '.join(objections)}."


def describe_parts(instance: Instance, score: Score, other: OtherPlan) -> list[str]:
    """Returns sentences on how much of a saving needs no other order, if that can be told."""
    same_order = check_timetable(instance, moved_up(instance, other.visits))[1]
    before, between, after = other.score.objective, same_order.objective, score.objective
    if not (same_order.feasible and before >= between >= after and before > after):
        return []
    unit = objective_unit(instance)
    sentences = [
        f"Earlier starts in the same order give {number(before - between)}{unit} of that, and the"
        f" new order and berths give {number(between - after)}{unit}."
    ]
    waits = [
        visit.start - instance.ready_times[visit.ship]
        for visit in other.visits
        if not instance.ships[visit.ship].locked
    ]
    if len(waits) > 2 and round(min(waits), 1) > 0:
        sentences.append(
            f"Every ship in the other plan waits at least {_real_time(instance, min(waits))}."
            " If ships need that time to reach a berth, it cannot be saved."
        )
    return sentences


def describe_assumptions(instance: Instance, selection: Selection) -> list[str]:
    """Returns what a saving rests on."""
    ships, berths = instance.ships, instance.berths
    sentences = ["Both plans have the same arrivals and handling times, all known beforehand."]
    if not any(ship.earliest_start or ship.approach for ship in ships):
        sentences.append("A ship can start the moment it arrives.")
    elif ships[0].approach and len({ship.approach for ship in ships}) == 1:
        approach = _real_time(instance, ships[0].approach)
        sentences.append(f"A ship needs {approach} from its arrival to its start.")
    if not any(berth.changeover for berth in berths):
        sentences.append("A berth can take the next ship the moment one leaves.")
    elif len({berth.changeover for berth in berths}) == 1:
        pause = _real_time(instance, berths[0].changeover)
        sentences.append(f"A berth can take the next ship {pause} after one leaves.")
    if len(berths) > 1 and all(map(all, instance.fits)):
        sentences.append("Every ship can use every berth.")
    if selection.longer_stays:
        sentences.append(
            "A ship leaves when its handling ends, though the list has a later departure for"
            f" {listing(selection.longer_stays)}."
        )
    if selection.found_positions:
        sentences.append("The positions in the port's plan are not the port's, but chosen to fit.")
    if selection.blocked:
        sentences.append(
            f"Berths stay taken by {listing(selection.blocked)}, as the list has them."
        )
    return sentences


def describe_real_saving(
    instance: Instance, visits: Sequence[Visit], other: Sequence[Visit]
) -> list[str]:
    """Returns a sentence on the saving without weights, if the instance has weights."""
    if not is_weighted(instance):
        return []
    saving = round(_service_time(instance, other) - _service_time(instance, visits), 2)
    return [f"Without weights it {_verb(saving)} {_real_time(instance, abs(saving))}."]


def describe_selection(selection: Selection) -> list[str]:
    """Returns sentences on the filters, the period, the skipped calls and any replanning."""
    sentences = []
    if selection.conditions:
        sentences.append(f"Only calls where {' and '.join(selection.conditions)}.")
    limits = {"at or after": selection.arrives_from, "before": selection.arrives_to}
    period = [f"{words} {time}" for words, time in limits.items() if time is not None]
    if period:
        sentences.append(f"Only calls that arrive {' and '.join(period)}.")
    if selection.filtered_out:
        rows = count(selection.rows, "row")
        sentences.append(f"That leaves out {selection.filtered_out:,} of the list's {rows}.")
    if selection.skipped:
        names = listing(call.ship or f"row {call.row}" for call in selection.skipped)
        sentences.append(
            f"{count(len(selection.skipped), 'call')} skipped, and not planned: {names}."
        )
    if selection.now is not None:
        sentences.append(f"Planned as of {selection.now}: ships that had started are locked.")
    return sentences


def describe_skipped(call: SkippedCall) -> str:
    """Returns a line such as "Row 7, Alder, ETA: 'soon' is not a date"."""
    return f"{', '.join(filter(None, [f'Row {call.row}', call.ship, call.column]))}: {call.reason}"


def _service_time(instance: Instance, visits: Sequence[Visit]) -> float:
    return math.fsum(visit.end - instance.ships[visit.ship].arrival for visit in visits)


def _real_time(instance: Instance, time: float) -> str:
    return f"{number(time)} {instance.clock.unit}".rstrip()


def _verb(saving: float) -> str:
    return "saves" if saving >= 0 else "adds"
