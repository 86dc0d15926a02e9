"""Initialisation: fills the genes from left to right, picking among the ships and then the zeros.

A ship counts at its first pick, and a 0 unless it follows another. The last ship takes no pick
once all zeros are placed.
"""

from numpy import uint64

from pbap.solvers.berths.genetic.chromosome import Chromosome, Scratch
from pbap.solvers.genetic.picking import all_left, count_miss, first_picks, take, take_all
from pbap.solvers.genetic.simd import PICKS, count_bits, lowest_bit, picks_from
from pbap.solvers.genetic.source import BLOCK, Source, look_ahead, unspent
from pbap.solvers.jit import step

_ONE = uint64(1)


@step
def initialise(source: Source, scratch: Scratch, plan: Chromosome, berths: int) -> None:
    """Both ways give the same plan, and spend the same numbers."""
    if len(plan.ships) + berths - 1 <= PICKS and source.can_look_ahead():
        _row_by_row(source, scratch, plan, berths)
    else:
        _pick_by_pick(source, scratch, plan, berths)


@step
def _pick_by_pick(source: Source, scratch: Scratch, plan: Chromosome, berths: int) -> None:
    ships, turns = len(plan.ships), scratch.turns
    genes = ships + berths - 1
    left = all_left(turns, genes, ships)
    placed = zeros = after_zero = misses = uint64(0)
    while zeros < uint64(berths - 1) and placed < uint64(ships):
        cursor = unspent(source)
        while cursor < uint64(BLOCK) and zeros < uint64(berths - 1) and placed < uint64(ships):
            item = source.item_after(misses, cursor, genes)
            left, is_new = take(turns, genes, left, plan.ships, placed, item)
            misses = count_miss(misses, is_new)
            # A 0 is always written down, but stays only if it is counted.
            plan.starts[zeros + _ONE] = placed
            is_zero = uint64(item >= ships)
            zeros += is_zero & ~after_zero
            after_zero = (after_zero | is_zero) & ~is_new
            placed, cursor = placed + is_new, cursor + _ONE
        source.state["cursor"] = cursor
    _end_with_zeros(plan, berths, zeros)
    take_all(source, turns, genes, left, plan.ships, placed)


@step
def _row_by_row(source: Source, scratch: Scratch, plan: Chromosome, berths: int) -> None:
    """Takes a row of picks at once. `new` and `marks` have a bit for each of its ships and 0s."""
    ships, picks = len(plan.ships), scratch.picks
    left = all_left(scratch.turns, ships, ships)
    placed = zeros = uint64(0)
    latest = uint64(ships + 1)  # the start that the latest 0 marks
    while left:
        cursor = unspent(source)
        look_ahead(source, cursor, ships + berths - 1, picks)
        new, marks = first_picks(picks, left), picks_from(picks, uint64(ships))
        # The numbers of picks up to the latest 0, the latest ship, and the ship before it.
        to_zero = to_ship = to_earlier = uint64(0)
        while marks and zeros < uint64(berths - 1):
            plan.starts[zeros + _ONE] = start = placed + count_bits(new & (marks ^ marks - _ONE))
            zeros, latest = zeros + uint64(start != latest), start
            to_zero, marks = lowest_bit(marks) + _ONE, marks & marks - _ONE
        while new:
            to_earlier, to_ship = to_ship, lowest_bit(new) + _ONE
            plan.ships[placed] = ship = uint64(picks[to_ship - _ONE])
            placed, left, new = placed + _ONE, left & ~(_ONE << ship), new & new - _ONE
        has_zeros, spent = zeros == uint64(berths - 1), uint64(PICKS)
        if not left:
            spent = min(max(to_zero, to_earlier), to_ship) if has_zeros else to_ship
        elif has_zeros and placed == uint64(ships - 1):
            plan.ships[placed], left, spent = lowest_bit(left), uint64(0), max(to_zero, to_ship)
        source.state["cursor"] = min(cursor + spent, uint64(BLOCK))
    _end_with_zeros(plan, berths, zeros)


@step
def _end_with_zeros(plan: Chromosome, berths: int, placed: uint64) -> None:
    for berth in range(placed + _ONE, uint64(berths + 1)):
        plan.starts[berth] = len(plan.ships)
