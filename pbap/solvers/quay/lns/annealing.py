"""The main loop. It passes over the plan in order of start, and tries changes on its way."""

import math
from typing import Any, NamedTuple

from pbap.solvers.jit import kernel, step
from pbap.solvers.quay.layout import Indices, Layout, Records, draw, pick, record
from pbap.solvers.quay.lns.best import Best, offer, reached_goal
from pbap.solvers.quay.lns.change import try_change
from pbap.solvers.quay.lns.places import LONGEST_WINDOW, Window, follow, sort_by_start
from pbap.solvers.quay.placing import begin_trial, clear, undo_trial

SETTINGS = record(
    "second_cut_rate skip_rate start_temperature cooling crane_price least_penalty"
    " scale",  # the cost of delaying a typical ship by its handling time
    "berths longest_string positions_cost",
)
PROGRESS = record(
    "round_start round_length"  # in evaluations
    " part_start part_size"  # the part of each pass that this round works on, from 0 to 1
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
_QUENCH = 0.04  # the last share of a round, in which the temperature goes to 0
_CANDIDATES = 8  # berths drawn at most, of which the fastest for a ship joins the pass
_PENALTY_RANGE = 1e9


class Pass(NamedTuple):
    """The plan under change, and how far the present pass over it has come."""

    plan: Records
    ranking: Indices  # all ships that are not locked, in order of start
    berths: Indices  # all of them, those of this pass first
    ships: Indices  # those at the berths of this pass, in order of start
    progress: Records  # one record


@kernel
def anneal(
    layout: Layout,
    window: Window,
    walk: Pass,
    best: Best,
    all_settings: Records,
    stop: int,
    budget: float,
    last: bool,
) -> None:
    """Goes on to evaluation `stop` of about `budget`. The `last` call also completes the pass.

    The layout holds the ships that the pass has left behind. They were added one by one at free
    places, so the plan keeps every rule at the end of a pass, whatever the changes estimated.
    """
    settings, progress, score = all_settings[0], walk.progress[0], best.score[0]
    while not reached_goal(best):
        spent = score.evaluations >= stop
        if spent and not (last and progress.under_way):
            return
        if not progress.under_way:
            if not progress.round_length or score.evaluations >= _round_end(progress, budget):
                _begin_round(layout, walk, best, settings, budget)
            _begin_pass(layout, walk, settings)
        done, first = progress.done, int(progress.part_start * progress.size)
        in_part = first <= done <= first + progress.part_size * progress.size + _STRIDE
        ships = walk.ships[done : min(progress.size, done + progress.window * 3 // 2)]
        not_before = -math.inf
        if done >= _LOOK_BACK:
            not_before = walk.plan[walk.ships[done - _LOOK_BACK]].start
        if progress.tries_left and in_part and not spent:
            if progress.tries_left == _NEW_STOP:
                _begin_stop(layout, walk, ships, settings, not_before)
            progress.tries_left -= 1
            score.evaluations += 1
            temperature = _temperature(settings, progress, score.evaluations, budget)
            allowance = -temperature * math.log(1.0 - draw(layout.state[0]))
            size, berths = progress.window, walk.berths[: settings.berths]
            progress.stale |= try_change(
                layout, window, walk.plan, ships, size, berths, settings, not_before, allowance
            )
            continue
        ships = ships[: 1 + pick(layout.state[0], _STRIDE)]
        follow(layout, walk.plan, ships, not_before)
        progress.done, progress.tries_left = done + len(ships), _NEW_STOP
        if progress.done == progress.size:
            progress.under_way = 0
            _adapt_penalty(layout, walk, settings)
            offer(layout, best, walk.plan, window.trial)


@step
def _begin_round(layout: Layout, walk: Pass, best: Best, settings: Any, budget: float) -> None:
    """It heats up the best plan at a few berths, or only a part of that."""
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
    progress.round_start = best.score[0].evaluations
    progress.round_length = effort * progress.size * progress.part_size


@step
def _window(plan: Records, ships: Indices) -> int:
    """It spans several stays, however many ships lie side by side."""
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
    share = min(4.0, (crowding + _CALM) / (progress.crowding + _CALM))
    progress.tries_left = 1 + int(_TRIES * math.sqrt(share))
    calm = min(1.0, 0.01 + progress.crowding / (2 * _CALM))
    progress.heat = calm * (3 * (crowding + _CALM)) ** 0.3


@step
def _crowding(layout: Layout, plan: Records, ships: Indices, settings: Any) -> float:
    """Their mean cost beyond that of their handling, in units of `scale`."""
    total = 0.0
    for ship in ships:
        spot = plan[ship]
        total += max(0.0, spot.cost - layout.ships[ship].weight * (spot.free - spot.start))
    return float(total / len(ships) / settings.scale)


@step
def _round_end(progress: Any, budget: float) -> float:
    """Returns the last round also takes what would be too short for another."""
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
    heat = min(1.0, math.sqrt(length / full_length)) * min(1.0, left / _QUENCH)
    return float(settings.start_temperature * progress.heat * heat * settings.cooling ** (1 - left))


@step
def _adapt_penalty(layout: Layout, walk: Pass, settings: Any) -> None:
    """Makes lateness dearer while it lasts, and cheap again where that does not help."""
    state, late = layout.state[0], False
    for ship in walk.ships[: walk.progress[0].size]:
        late |= walk.plan[ship].late > 0
    state.penalty = max(state.penalty * (1.5 if late else 1 / 1.2), settings.least_penalty)
    if state.penalty > settings.least_penalty * _PENALTY_RANGE:
        state.penalty = settings.least_penalty
