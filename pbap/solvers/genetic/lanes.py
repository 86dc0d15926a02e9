"""Copies and comparisons of many genes in one go, with no branch for the processor to guess.

Each function says in Python what it does. Compiled code gets the vector instructions below it.
None checks bounds, so an array needs room for all the lanes from every place that is given.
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

Ints = NDArray[np.uint16]

LANES = 16
WORD = 32  # lanes that one comparison covers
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


def copy_lanes(values: Ints, start: uint64, into: Ints, place: uint64, count: int | int64) -> None:
    """Writes `LANES` numbers: the first `count` are copied, and the rest are NONE."""
    into[place:][:LANES] = np.where(np.arange(LANES) < count, values[start:][:LANES], NONE)


def differing(values: Ints, others: Ints, start: uint64) -> uint64:
    """A bit for each of a word's lanes, set if the two differ there."""
    lanes = np.flatnonzero(values[start:][:WORD] != others[start:][:WORD])
    return uint64(sum(1 << lane for lane in lanes.tolist()))


def nones(values: Ints, start: uint64) -> uint64:
    """A bit for each of a word's lanes, set if it holds NONE."""
    return differing(values, np.full_like(values, NONE), start) ^ uint64(2**WORD - 1)


def lowest_bit(bits: uint64) -> uint64:
    return uint64((int(bits) & -int(bits)).bit_length() - 1)


def _compiles(function: Any, result: Any, *arguments: Any) -> Callable[[Any], Any]:
    """Marks what numba generates for a call of the function."""
    type_callable(function)(lambda _: wraps(function)(lambda *_: result))
    return cast(Callable[[Any], Any], lower_builtin(function, *arguments))


def _address(context: Any, builder: Any, kind: Any, array: Any, place: Any, lanes: int) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [place]), ir.VectorType(_GENE, lanes).as_pointer())


@_compiles(copy_lanes, numba.void, _INTS, _NUMBER, _INTS, _NUMBER, _NUMBER)
def _copy_lanes(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    origin = _address(context, builder, signature.args[0], given[0], given[1], LANES)
    target = _address(context, builder, signature.args[2], given[2], given[3], LANES)
    vector, index = ir.VectorType(_GENE, LANES), ir.IntType(32)
    count = builder.insert_element(vector(None), builder.trunc(given[4], _GENE), index(0))
    counts = builder.shuffle_vector(count, count, ir.VectorType(index, LANES)(None))
    copied = builder.icmp_signed("<", vector(list(range(LANES))), counts)
    genes = builder.select(copied, builder.load(origin, align=2), vector([NONE] * LANES))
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
