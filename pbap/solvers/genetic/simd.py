"""Copies and comparisons of many genes at once, with vector (SIMD) instructions and no branches.

Each function says in Python what it does. Compiled code gets the vector instructions below it.
None checks bounds, so an array needs room for a whole vector or word from each place.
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

VECTOR = 16  # genes that one copy covers
WORD = 32  # genes that one comparison covers
NONE = 2**16 - 1

_CACHE_LINE = 64
_INTS, _NUMBER = numba.types.Array, numba.types.Integer
_GENE = ir.IntType(16)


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
    """A bit for each of a word's genes, set if the two differ there."""
    places = np.flatnonzero(values[start:][:WORD] != others[start:][:WORD])
    return uint64(sum(1 << place for place in places.tolist()))


def nones(values: Ints, start: uint64) -> uint64:
    """A bit for each of a word's genes, set if it holds NONE."""
    return differing(values, np.full_like(values, NONE), start) ^ uint64(2**WORD - 1)


def lowest_bit(bits: uint64) -> uint64:
    return uint64((int(bits) & -int(bits)).bit_length() - 1)


@step
def copy_row(row: Ints, into: Ints) -> None:
    """Both must come from `aligned_zeros`."""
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
    return builder.bitcast(builder.gep(data, [place]), ir.VectorType(_GENE, count).as_pointer())


@_compiles(copy_vector, numba.void, _INTS, _NUMBER, _INTS, _NUMBER, _NUMBER)
def _copy_vector(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    origin = _address(context, builder, signature.args[0], given[0], given[1], VECTOR)
    target = _address(context, builder, signature.args[2], given[2], given[3], VECTOR)
    vector, index = ir.VectorType(_GENE, VECTOR), ir.IntType(32)
    count = builder.insert_element(vector(None), builder.trunc(given[4], _GENE), index(0))
    counts = builder.shuffle_vector(count, count, ir.VectorType(index, VECTOR)(None))
    copied = builder.icmp_signed("<", vector(list(range(VECTOR))), counts)
    genes = builder.select(copied, builder.load(origin, align=2), vector([NONE] * VECTOR))
    builder.store(genes, target, align=2)
    return context.get_dummy_value()


@_compiles(differing, numba.uint64, _INTS, _INTS, _NUMBER)
def _differing(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    values, others = (
        builder.load(_address(context, builder, kind, array, given[2], WORD), align=2)
        for kind, array in zip(signature.args[:2], given[:2], strict=True)
    )
    return _as_bits(builder, builder.icmp_unsigned("!=", values, others))


@_compiles(nones, numba.uint64, _INTS, _NUMBER)
def _nones(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    address = _address(context, builder, signature.args[0], given[0], given[1], WORD)
    values = builder.load(address, align=2)
    return _as_bits(builder, builder.icmp_unsigned("==", values, values.type([NONE] * WORD)))


def _as_bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(WORD)), ir.IntType(64))


@_compiles(lowest_bit, numba.uint64, _NUMBER)
def _lowest_bit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return builder.cttz(given[0], ir.IntType(1)(1))
