"""The source of every decision: a stream of numbers z in [0, 1), made a block at a time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pbap.solvers.arrays import Floats
from pbap.solvers.genetic.settings import TENT, UNIFORM
from pbap.solvers.jit import kernel, step

BLOCK = 1024

_STATE = np.dtype([("kind", "i8"), ("used", "u8"), ("counter", "u8"), ("bits", "u8")], align=True)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Source(NamedTuple):
    block: Floats
    state: Any  # a record of _STATE


def new_source(kind: int, seed: int) -> Source:
    counter, bits, start = np.random.SeedSequence(seed).generate_state(3, np.uint64).tolist()
    block = np.full(BLOCK, (start >> 12 | 1) / 2**52)
    return Source(block, np.rec.array([(kind, BLOCK, counter, bits)], dtype=_STATE)[0])


@step
def draw(source: Source) -> float:
    if source.state.used == BLOCK:
        refill(source)
    used = source.state.used
    source.state.used = used + np.uint64(1)
    z: float = source.block[used]
    return z


@step
def pick(source: Source, n: int) -> int:
    """One of n. A chaotic source rounds, as in the paper, so each end gets half the chance."""
    chaotic = source.state.kind != UNIFORM
    return int(draw(source) * (n - chaotic) + 0.5 * chaotic)


@step
def pick_distinct(
    source: Source, n: int, count: int, picks: NDArray[np.uint16], used: NDArray[np.uint16]
) -> None:
    """Fills `picks` with `count` different ones of n, picking again on a repeat."""
    for item in range(n):
        used[item] = 0
    found = 0
    while found < count:
        item = pick(source, n)
        picks[found] = item
        found += 1 - used[item]
        used[item] = 1


@kernel
def refill(source: Source) -> None:
    block, state = source
    counter = state.counter
    if state.kind == UNIFORM:
        for index in range(BLOCK):
            block[index] = _fraction(_seeded_bits(counter, index))
    elif state.kind == TENT:
        z = state.bits
        for word in range(BLOCK // 64):
            fresh = _seeded_bits(counter, word)
            for bit in range(64):
                folded = z ^ np.uint64(np.int64(z) >> 63)
                z = folded << np.uint64(1) | (fresh >> np.uint64(bit)) & np.uint64(1)
                block[64 * word + bit] = _fraction(z)
        state.bits = z
    else:
        # A factor a seeded hair below 4 keeps z off 0 and 1, and out of floating point's cycles.
        x = block[BLOCK - 1]
        for index in range(BLOCK):
            factor = 4.0 - 2.0**-44 * (1.0 + _fraction(_seeded_bits(counter, index)))
            x = (factor * x) * (1.0 - x)
            block[index] = x
    state.counter = counter + np.uint64(BLOCK) * _GOLDEN
    state.used = 0


@step
def _seeded_bits(counter: np.uint64, ahead: int) -> np.uint64:
    """SplitMix64."""
    bits = counter + np.uint64(ahead) * _GOLDEN
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)


@step
def _fraction(bits: np.uint64) -> float:
    return float(np.int64(bits >> np.uint64(12))) * 2.0**-52
