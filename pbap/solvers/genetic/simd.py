"""Copies and comparisons of many genes at once, with vector (SIMD) instructions and no branches.

Each function says in Python what it does. Compiled code gets the vector instructions below it.
None checks bounds, so leave room for a whole vector, word or row of picks from each place.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import lower_builtin, type_callable
from numpy import int64, uint64
from numpy.typing import NDArray

from pbap.solvers.jit import step

Ints = NDArray[np.uint16]
Picks = NDArray[np.int8]

VECTOR = 16  # genes that one copy covers
WORD = 32  # genes that one comparison covers
NONE = 2**16 - 1
PICKS = 64  # in a row of picks, so that each has a bit in one number

_CACHE_LINE = 64
_INTS, _NUMBER = numba.types.Array, numba.types.Integer
_PICK, _HALF, _WHOLE = map(ir.IntType, (8, 32, 64))


def aligned_zeros(count: int, length: int, dtype: type[Any]) -> NDArray[Any]:
    """Rows of whole words, from the start of a cache line: a write across two lines is slow."""
    width = -(-length // WORD) * WORD
    memory = np.zeros(count * width * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    skipped = -memory.ctypes.data % _CACHE_LINE
    return np.ndarray((count, width), dtype, memory, offset=skipped)


def copy_vector(values: Ints, start: uint64, into: Ints, place: uint64, count: int | int64) -> None:
    """Writes `VECTOR` numbers: the first `count` are copied, and the rest are NONE."""
    into[place:][:VECTOR] = np.where(np.arange(VECTOR) < count, values[start:][:VECTOR], NONE)


def differing(values: Ints, others: Ints, start: uint64) -> uint64:
    """Returns a bit for each of a word's genes, set if the two differ there."""
    places = np.flatnonzero(values[start:][:WORD] != others[start:][:WORD])
    return uint64(sum(1 << place for place in places.tolist()))


def nones(values: Ints, start: uint64) -> uint64:
    """Returns a bit for each of a word's genes, set if it holds NONE."""
    return differing(values, np.full_like(values, NONE), start) ^ uint64(2**WORD - 1)


def scale_picks(
    numbers: NDArray[np.uint32], start: uint64, factor: uint64, offset: uint64, into: Picks
) -> None:
    """Fills a row with (number × factor + offset) / 2³², and with -1 past the last number."""
    scaled = (numbers[start:][:PICKS] * factor + offset) >> uint64(32)
    into[:] = [*scaled.tolist(), *[-1] * (PICKS - len(scaled))]


def first_pick_of(picks: Picks, item: uint64) -> uint64:
    """Returns a bit for the first pick that is this item, or 0."""
    return uint64(sum(1 << place for place in np.flatnonzero(picks == item).tolist()[:1]))


def picks_from(picks: Picks, item: uint64) -> uint64:
    """Returns a bit for each pick that is this item or a later one."""
    return uint64(sum(1 << place for place in np.flatnonzero(picks >= item).tolist()))


def fold_windows(bits: uint64, into: NDArray[np.uint32], place: uint64) -> None:
    """Writes the 32 bits that follow each of the top 32, inverted if that bit is set."""
    windows = (bits << np.arange(32, dtype=uint64)).view(int64)
    into[place:][:32] = windows >> 31 ^ windows >> 63


def count_bits(bits: uint64) -> uint64:
    return uint64(int(bits).bit_count())


def lowest_bit(bits: uint64) -> uint64:
    return uint64((int(bits) & -int(bits)).bit_length() - 1)


@step
def copy_row(row: Ints, into: Ints) -> None:
    """Copies a row. Both must come from `aligned_zeros`."""
    start = uint64(0)
    while start < uint64(len(row)):
        for part in range(0, WORD, VECTOR):
            copy_vector(row, start + uint64(part), into, start + uint64(part), VECTOR)
        start += uint64(WORD)


@step
def copy_run(
    row: Ints, start: uint64, into: Ints, place: uint64, count: int64, span: uint64
) -> None:
    """Copies `count` numbers. NONE follows them up to `span`, and for up to `VECTOR` past it."""
    done = uint64(0)
    while True:
        copy_vector(row, start + done, into, place + done, count - int64(done))
        done += uint64(VECTOR)
        if done >= span:
            return


def _compiles(function: Any, result: Any, *arguments: Any) -> Callable[[Any], Any]:
    """Marks what numba generates for a call of the function."""
    type_callable(function)(lambda _: wraps(function)(lambda *_: result))
    return cast(Callable[[Any], Any], lower_builtin(function, *arguments))


def _address(context: Any, builder: Any, kind: Any, array: Any, place: Any, count: int) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(kind.dtype), count)
    return builder.bitcast(builder.gep(data, [place]), vector.as_pointer())


def _load(context: Any, builder: Any, kind: Any, array: Any, place: Any, count: int) -> Any:
    return builder.load(_address(context, builder, kind, array, place, count), align=1)


def _repeated(builder: Any, number: Any, kind: Any, count: int) -> Any:
    vector = ir.VectorType(kind, count)
    first = builder.insert_element(vector(None), builder.trunc(number, kind), _HALF(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_HALF, count)(None))


def _cut(builder: Any, values: Any, count: Any) -> Any:
    """Sets all bits of the values after the first `count`."""
    vector = values.type
    counts = _repeated(builder, count, vector.element, vector.count)
    kept = builder.icmp_signed("<", vector(list(range(vector.count))), counts)
    return builder.select(kept, values, vector([-1] * vector.count))


def _as_bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), _WHOLE)


@_compiles(copy_vector, numba.void, _INTS, _NUMBER, _INTS, _NUMBER, _NUMBER)
def _copy_vector(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    genes = _load(context, builder, signature.args[0], given[0], given[1], VECTOR)
    target = _address(context, builder, signature.args[2], given[2], given[3], VECTOR)
    builder.store(_cut(builder, genes, given[4]), target, align=1)
    return context.get_dummy_value()


@_compiles(differing, numba.uint64, _INTS, _INTS, _NUMBER)
def _differing(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    values, others = (
        _load(context, builder, kind, array, given[2], WORD)
        for kind, array in zip(signature.args[:2], given[:2], strict=True)
    )
    return _as_bits(builder, builder.icmp_unsigned("!=", values, others))


@_compiles(nones, numba.uint64, _INTS, _NUMBER)
def _nones(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    values = _load(context, builder, signature.args[0], given[0], given[1], WORD)
    return _as_bits(builder, builder.icmp_unsigned("==", values, values.type([NONE] * WORD)))


@_compiles(scale_picks, numba.void, _INTS, _NUMBER, _NUMBER, _NUMBER, _INTS)
def _scale_picks(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    (numbers, start, factor, offset, into), wide = given, ir.VectorType(_WHOLE, PICKS)
    loaded = _load(context, builder, signature.args[0], numbers, start, PICKS)
    factors = _repeated(builder, factor, _HALF, PICKS)
    scaled = builder.mul(builder.zext(loaded, wide), builder.zext(factors, wide))
    scaled = builder.add(scaled, _repeated(builder, offset, _WHOLE, PICKS))
    picks = builder.trunc(builder.lshr(scaled, wide([32] * PICKS)), ir.VectorType(_PICK, PICKS))
    length = context.make_array(signature.args[0])(context, builder, numbers).nitems
    rest = builder.sub(length, start)
    count = builder.select(builder.icmp_signed("<", rest, _WHOLE(PICKS)), rest, _WHOLE(PICKS))
    target = _address(context, builder, signature.args[4], into, _WHOLE(0), PICKS)
    builder.store(_cut(builder, picks, count), target, align=1)
    return context.get_dummy_value()


def _compare_picks(how: str, context: Any, builder: Any, signature: Any, given: Any) -> Any:
    picks = _load(context, builder, signature.args[0], given[0], _WHOLE(0), PICKS)
    items = _repeated(builder, given[1], _PICK, PICKS)
    return _as_bits(builder, builder.icmp_signed(how, picks, items))


@_compiles(first_pick_of, numba.uint64, _INTS, _NUMBER)
def _first_pick_of(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    bits = _compare_picks("==", context, builder, signature, given)
    return builder.and_(bits, builder.neg(bits))


@_compiles(picks_from, numba.uint64, _INTS, _NUMBER)
def _picks_from(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return _compare_picks(">=", context, builder, signature, given)


@_compiles(fold_windows, numba.void, _NUMBER, _INTS, _NUMBER)
def _fold_windows(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    vector = ir.VectorType(_HALF, 32)
    high = _repeated(builder, builder.lshr(given[0], _WHOLE(32)), _HALF, 32)
    high = builder.shl(high, vector(list(range(32))))
    low = builder.lshr(_repeated(builder, given[0], _HALF, 32), vector(list(range(31, -1, -1))))
    windows = builder.or_(builder.add(high, high), low)
    target = _address(context, builder, signature.args[1], given[1], given[2], 32)
    builder.store(builder.xor(windows, builder.ashr(high, vector([31] * 32))), target, align=1)
    return context.get_dummy_value()


@_compiles(count_bits, numba.uint64, _NUMBER)
def _count_bits(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return builder.ctpop(given[0])


@_compiles(lowest_bit, numba.uint64, _NUMBER)
def _lowest_bit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return builder.cttz(given[0], ir.IntType(1)(1))
