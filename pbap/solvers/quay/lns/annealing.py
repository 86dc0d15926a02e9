"""The main loop. It passes over the plan in order of start, and tries changes on its way."""

import math
from typing import Any, NamedTuple

from pbap.solvers.annealing import (
    PENALTY_FALL,
    PENALTY_RANGE,
    Slice,
    allowance_at,
    cooled,
    reached_goal,
)
from pbap.solvers.jit import kernel, step
from pbap.solvers.quay.layout import Indices, Layout, Records, draw, pick, record
from pbap.solvers.quay.lns.best import Best, offer
from pbap.solvers.quay.lns.change import Selection, accept, recreate, ruin
from pbap.solvers.quay.lns.places import LONGEST_WINDOW, Window, follow, sort_by_start
from pbap.solvers.quay.placing import begin_trial, clear, undo_trial

SETTINGS = record(
    "second_cut_rate skip_rate start_temperature cooling crane_price least_penalty"
    " reheat"  # while no feasible plan is known, a round may be up to so many times hotter
    " scale",  # the cost of delaying a typical ship by its handling time
    "berths longest_string positions_cost",
)
PROGRESS = record(
    "round_start round_length"  # in evaluations
    " part_start part_size"  # the part of each pass that this round works on, from 0 to 1
    " round_heat"  # scales the temperature in this round
    " crowding"  # over the whole pass
    " heat",  # scales the temperature at this stop
    "under_way"  # whether a pass is
    " size done"  # ships in this pass
    " window"  # the ships that one change can give new places
    " tries_left"  # at this stop, or _NEW_STOP
    " stale",  # whether a change may have affected ships beyond its window
)

_NEW_STOP = -1
_STRIDE = 3  # ships from one stop to the next, at most
_TRIES = 6  # at a stop that is as crowded as the rest
_NEARBY = 8  # the ships that say how crowded a stop is
_CALM = 0.05  # a quay that is less crowded than this needs little heat
_SHORTEST_WINDOW, _STAYS_A_WINDOW = 40, 6
_LOOK_BACK = 4  # a change may move a ship so many places before the stop
_ROUND, _LEAST_ROUND = 500.0, 4.0  # evaluations for each ship that a round works on
_MEETINGS = 100  # the rounds that a ship should be in, where a round cannot take all berths
_PART_RATE, _PART_SHIPS = 0.7, 20  # the share of rounds that work on a part, and its mean size
_CANDIDATES = 8  # berths drawn at most, of which the fastest for a ship joins the pass
_MOST_CROWDED = 4.0  # no stop counts as more crowded than this many times the whole pass
_LEAST_HEAT = 0.01  # the share of the heat that is left where no ship waits
_HEAT_FACTOR, _HEAT_POWER = 3, 0.3  # the heat is full at a crowding of about 1/3, and rises slowly
_PENALTY_RISE = 1.5  # the price of lateness is multiplied by this after a pass with a late ship


class Pass(NamedTuple):
    """The plan under change, and how far the present pass over it has come."""

    plan: Records
    ranking: Indices  # all ships that are not locked, in order of start
    berths: Indices  # all of them, those of this pass first
    ships: Indices  # those at the berths of this pass, in order of start
    progress: Records  # one record


@kernel
def anneal(
    layout: Layout, window: Window, walk: Pass, best: Best, all_settings: Records, part: Slice
) -> None:
    """Anneals for one slice of the search. The last slice also completes the pass.

    The layout holds the ships that the pass has left behind. They were added one by one at free
    places, so the plan keeps every rule at the end of a pass, whatever the changes estimated.
    """
    settings, progress, score = all_settings[0], walk.progress[0], best.history.score[0]
    # One flat loop: with an inner one that moves on to the next try, the compiled code is slower.
    while not _slice_is_over(progress, best, part):
        if not progress.under_way:
            if not progress.round_length or score.evaluations >= _round_end(progress, part.budget):
                _begin_round(layout, walk, best, settings, part.budget)
            _begin_pass(layout, walk, settings)
        if progress.tries_left and _in_part(progress) and score.evaluations < part.stop:
            selected = _select(layout, walk, best, settings, part.budget)
            reach = ruin(layout, window, selected, settings)
            count = recreate(layout, window, selected, settings, reach)
            progress.stale |= accept(layout, window, selected, count)
            continue
        _leave_stop(layout, walk)
        if progress.done == progress.size:
            progress.under_way = 0
            _adapt_penalty(layout, walk, settings)
            offer(layout, best, walk.plan, window.trial)


@step
def _slice_is_over(progress: Any, best: Best, part: Slice) -> bool:
    spent = best.history.score[0].evaluations >= part.stop
    return bool(reached_goal(best.history) or (spent and not (part.last and progress.under_way)))


@step
def _select(layout: Layout, walk: Pass, best: Best, settings: Any, budget: float) -> Selection:
    """Counts a try at this stop. Returns its ships, and draws how much dearer they may get."""
    progress, score = walk.progress[0], best.history.score[0]
    ships, not_before = _ships_ahead(walk)
    if progress.tries_left == _NEW_STOP:
        _begin_stop(layout, walk, ships, settings, not_before)
    progress.tries_left -= 1
    score.evaluations += 1
    temperature = _temperature(settings, progress, score.evaluations, budget)
    allowance = allowance_at(temperature, draw(layout.state[0]))
    berths = walk.berths[: settings.berths]
    return Selection(walk.plan, ships, progress.window, berths, not_before, allowance)


@step
def _ships_ahead(walk: Pass) -> tuple[Indices, float]:
    """Returns the window's ships and half as many more, and the earliest start they may take."""
    progress, not_before = walk.progress[0], -math.inf
    done = progress.done
    if done >= _LOOK_BACK:
        not_before = walk.plan[walk.ships[done - _LOOK_BACK]].start
    return walk.ships[done : min(progress.size, done + progress.window * 3 // 2)], not_before


@step
def _in_part(progress: Any) -> bool:
    """Returns whether the stop is in the part of the pass that this round works on."""
    first = int(progress.part_start * progress.size)
    return bool(first <= progress.done <= first + progress.part_size * progress.size + _STRIDE)


@step
def _leave_stop(layout: Layout, walk: Pass) -> None:
    """Adds the next few ships to the layout, for the rest of the pass."""
    progress = walk.progress[0]
    ships, not_before = _ships_ahead(walk)
    ships = ships[: 1 + pick(layout.state[0], _STRIDE)]
    follow(layout, walk.plan, ships, not_before)
    progress.done += len(ships)
    progress.tries_left = _NEW_STOP


@step
def _begin_round(layout: Layout, walk: Pass, best: Best, settings: Any, budget: float) -> None:
    """Starts again from the best plan, at a few berths or only in a part of their ships."""
    state, progress = layout.state[0], walk.progress[0]
    for ship in walk.ranking:
        walk.plan[ship] = best.plan[ship]
    sort_by_start(walk.ranking, walk.plan)
    _choose_berths(layout, walk, settings.berths)
    progress.size = 0
    for ship in walk.ranking:
        for berth in walk.berths[: settings.berths]:
            if walk.plan[ship].berth == berth:
                walk.ships[progress.size] = ship
                progress.size += 1
    progress.window = _window(walk.plan, walk.ships[: progress.size])
    effort = _ROUND
    if settings.berths < len(walk.berths):
        effort = max(_LEAST_ROUND, min(effort, budget / len(walk.ranking) / _MEETINGS))
    progress.part_start, progress.part_size = 0.0, 1.0
    if progress.round_length and effort == _ROUND and draw(state) < _PART_RATE:
        size = min(1.0, _PART_SHIPS * (0.5 + draw(state)) / progress.size)
        progress.part_start = max(0.0, min(1.0 - size, draw(state) - size / 2))
        progress.part_size = size
    progress.round_heat = 1.0
    if progress.round_length and settings.reheat and best.history.score[0].late:
        progress.round_heat = settings.reheat ** draw(state)
    progress.round_start = best.history.score[0].evaluations
    progress.round_length = effort * progress.size * progress.part_size


@step
def _window(plan: Records, ships: Indices) -> int:
    """Returns a size that spans several stays, however many ships lie side by side."""
    overlaps = 0
    for index in range(len(ships)):
        for later in ships[index + 1 : index + LONGEST_WINDOW]:
            if plan[later].start >= plan[ships[index]].free:
                break
            overlaps += 1
    return min(LONGEST_WINDOW, max(_SHORTEST_WINDOW, _STAYS_A_WINDOW * overlaps // len(ships)))


@step
def _choose_berths(layout: Layout, walk: Pass, count: int) -> None:
    """Takes the berth of some ship, and others that suit that ship."""
    state, berths = layout.state[0], walk.berths
    ship = walk.ranking[pick(state, len(walk.ranking))]
    for slot in range(count):
        chosen = slot + pick(state, len(berths) - slot)
        for _ in range(pick(state, _CANDIDATES)):
            rival = slot + pick(state, len(berths) - slot)
            if layout.handling[ship, berths[rival]] < layout.handling[ship, berths[chosen]]:
                chosen = rival
        while slot == 0 and berths[chosen] != walk.plan[ship].berth:
            chosen = (chosen + 1) % len(berths)
        berths[slot], berths[chosen] = berths[chosen], berths[slot]


@step
def _begin_pass(layout: Layout, walk: Pass, settings: Any) -> None:
    progress = walk.progress[0]
    sort_by_start(walk.ships[: progress.size], walk.plan)
    progress.under_way, progress.done, progress.tries_left, progress.stale = 1, 0, _NEW_STOP, 0
    progress.crowding = _crowding(layout, walk.plan, walk.ships[: progress.size], settings)
    clear(layout)


@step
def _begin_stop(
    layout: Layout, walk: Pass, ships: Indices, settings: Any, not_before: float
) -> None:
    """Brings the next ships up to date. Where they are crowded, it tries more and runs hotter."""
    progress = walk.progress[0]
    if progress.stale:
        begin_trial(layout)
        follow(layout, walk.plan, ships, not_before)
        undo_trial(layout)
        sort_by_start(ships, walk.plan)
        progress.stale = progress.done + len(ships) < progress.size
    crowding = _crowding(layout, walk.plan, ships[:_NEARBY], settings)
    share = min(_MOST_CROWDED, (crowding + _CALM) / (progress.crowding + _CALM))
    progress.tries_left = 1 + int(_TRIES * math.sqrt(share))
    calm = min(1.0, _LEAST_HEAT + progress.crowding / (2 * _CALM))
    progress.heat = calm * (_HEAT_FACTOR * (crowding + _CALM)) ** _HEAT_POWER


@step
def _crowding(layout: Layout, plan: Records, ships: Indices, settings: Any) -> float:
    """Returns the ships' mean cost beyond that of their handling, in units of `scale`."""
    total = 0.0
    for ship in ships:
        spot = plan[ship]
        total += max(0.0, spot.cost - layout.ships[ship].weight * (spot.free - spot.start))
    return float(total / len(ships) / settings.scale)


@step
def _round_end(progress: Any, budget: float) -> float:
    """Returns the round's last evaluation. The last round takes what is too short for another."""
    end: float = progress.round_start + progress.round_length
    return end if end + progress.round_length / 2 < budget else budget


@step
def _temperature(settings: Any, progress: Any, evaluation: int, budget: float) -> float:
    """Returns the temperature at this evaluation.

    Each round cools from hot to cold. A round too short to repair much starts cooler.
    """
    length = max(1.0, _round_end(progress, budget) - progress.round_start)
    left = max(0.0, 1.0 - (evaluation - progress.round_start) / length)
    full_length = _ROUND * progress.size * progress.part_size
    start = settings.start_temperature * progress.heat * progress.round_heat
    return cooled(start, settings.cooling, left, length / full_length)


@step
def _adapt_penalty(layout: Layout, walk: Pass, settings: Any) -> None:
    """Makes lateness dearer while it lasts, and cheap again where that does not help."""
    state, late = layout.state[0], False
    for ship in walk.ships[: walk.progress[0].size]:
        late |= walk.plan[ship].late > 0
    state.penalty = max(
        state.penalty * (_PENALTY_RISE if late else 1 / PENALTY_FALL), settings.least_penalty
    )
    if state.penalty > settings.least_penalty * PENALTY_RANGE:
        state.penalty = settings.least_penalty
