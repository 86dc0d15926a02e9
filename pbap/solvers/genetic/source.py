"""The source of every decision: a stream of numbers z in [0, 1), in fixed point.

The stream is made a block at a time. A tight loop keeps its own cursor into the block, which
then stays in a register.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint32, uint64
from numpy.typing import NDArray

from pbap.solvers.genetic.settings import TENT, UNIFORM
from pbap.solvers.genetic.simd import PICKS, Picks, aligned_zeros, fold_windows, scale_picks
from pbap.solvers.jit import kernel, rarely_called, step, step_methods

BLOCK = 1024

_STATE = np.dtype(
    [
        ("cursor", "u8"),
        ("counter", "u8"),  # of the seeded bits
        ("z", "f8"),  # of a map in floating point. The rest is for `maps.py`.
        ("earlier", "f8"),  # a value to which the orbit must not return
        ("age", "u8"),  # steps since the orbit began
    ],
    align=True,
)
GOLDEN = uint64(0x9E3779B97F4A7C15)


@step_methods
class Source(NamedTuple):
    """A subclass that overrides `fill_block` is a new source, compiled into the loop."""

    kind: int
    block: NDArray[uint32]  # the top 32 bits of each z
    state: Any  # a record of _STATE
    arguments: Any = ()  # of a user's map

    def fill_block(self) -> None:
        _fill_built_in(self)

    def item_after(self, misses: uint64, cursor: uint64, n: int) -> int:
        """Returns `item_at`, for a loop whose last `misses` picks were of no use."""
        return item_at(self, cursor, n)

    def can_look_ahead(self) -> bool:
        """Returns False if `item_after` heeds the misses."""
        return True


def new_source(kind: int, seed: int) -> Source:
    """Returns one of `SOURCES`. `maps.source_of` makes any source."""
    counter, start = np.random.SeedSequence(seed).generate_state(2, uint64).tolist()
    state = np.array((BLOCK, counter, (start >> 12 | 1) / 2**52, 0, 0), dtype=_STATE)[()]
    return Source(kind, aligned_zeros(1, BLOCK + PICKS, uint32)[0, :BLOCK], state)


@step
def draw(source: Source) -> float:
    return float(source.block[_spend(source)]) * 2.0**-32


@step
def pick(source: Source, n: int) -> int:
    return item_at(source, _spend(source), n)


@step
def pick_two(source: Source, n: int) -> tuple[int, int]:
    """Returns two of n items. They differ, unless there is only one."""
    first = second = pick(source, n)
    misses = uint64(0)
    while second == first and n > 1:
        second = source.item_after(misses, _spend(source), n)
        misses += uint64(1)
    return first, second


@step
def item_at(source: Source, cursor: uint64, n: int) -> int:
    """Returns one of n.

    A chaotic source gives round(z·(n − 1)), so each end has half the chance.
    """
    factor, offset = _scale(source, n)
    return int(np.int64((uint64(source.block[cursor]) * factor + offset) >> uint64(32)))


@step
def look_ahead(source: Source, cursor: uint64, n: int, picks: Picks) -> None:
    """Lists the items from the cursor on, as far as the block goes. It spends none."""
    factor, offset = _scale(source, n)
    scale_picks(source.block, cursor, factor, offset, picks)


@step
def _scale(source: Source, n: int) -> tuple[uint64, uint64]:
    chaotic = source.kind != UNIFORM
    return uint64(n - chaotic), uint64(chaotic * 2**31)


@step
def unspent(source: Source) -> uint64:
    """Returns the cursor of the next number, in a new block if the last is used up."""
    if source.state["cursor"] == uint64(BLOCK):
        refill(source)
        source.state["cursor"] = 0
    return uint64(source.state["cursor"])


@step
def _spend(source: Source) -> uint64:
    cursor = unspent(source)
    source.state["cursor"] = cursor + uint64(1)
    return cursor


@kernel
def refill(source: Source) -> None:
    rarely_called()
    source.fill_block()


@step
def _fill_built_in(source: Source) -> None:
    kind, block, state, _ = source
    counter = state["counter"]
    if kind == UNIFORM:
        words = BLOCK // 2
        for word in range(words):
            bits = seeded_bits(counter, word)
            block[2 * word], block[2 * word + 1] = bits, bits >> uint64(32)
    elif kind == TENT:
        # The orbit z = (~z if top bit else z) << 1 | fresh bit, in a form that vectorises: z is
        # a window sliding over seeded bits, inverted if the bit that just left it is set.
        words = BLOCK // 32
        bits = seeded_bits(counter, 0) >> uint64(32)
        for word in range(words):
            bits = bits << uint64(32) | seeded_bits(counter, word + 1) >> uint64(32)
            fold_windows(bits, block, uint64(32 * word))
    else:
        # A factor a seeded hair below 4 keeps z off 0 and 1, and out of floating point's cycles.
        words, z = BLOCK, state["z"]
        for word in range(words):
            hair = 2.0**-44 + 2.0**-76 * uint32(seeded_bits(counter, word))
            z = ((4.0 - hair) * z) * (1.0 - z)
            block[word] = int(z * 2.0**32)
        state["z"] = z
    state["counter"] = counter + uint64(words) * GOLDEN


@step
def seeded_bits(counter: uint64, ahead: int) -> uint64:
    """Returns 64 random bits, by SplitMix64."""
    bits = counter + uint64(ahead) * GOLDEN
    bits = (bits ^ bits >> uint64(30)) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> uint64(27)) * uint64(0x94D049BB133111EB)
    return bits ^ bits >> uint64(31)
