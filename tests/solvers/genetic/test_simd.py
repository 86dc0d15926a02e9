import numba
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pbap.solvers.genetic.simd import (
    NONE,
    PICKS,
    WORD,
    copy_vector,
    count_bits,
    differing,
    first_pick_of,
    fold_windows,
    lowest_bit,
    nones,
    picks_from,
    scale_picks,
)

genes = st.lists(st.sampled_from([0, 1, 9999, NONE]), min_size=2 * WORD, max_size=2 * WORD)
places = st.integers(0, WORD).map(np.uint64)


def use_vectors(values, others, start, place, count):
    bits = differing(values, others, start)
    copy_vector(values, start, others, place, count)
    return bits, nones(values, start), lowest_bit(bits | np.uint64(1 << WORD))


compiled = numba.njit(use_vectors)


@settings(deadline=None)
@given(genes, genes, places, places, st.integers(-20, 20) | st.sampled_from([-10_000, 10_000]))
def test_the_vector_instructions_do_what_the_python_says(values, others, start, place, count):
    plain, fast = np.array([[values, others]] * 2, dtype=np.uint16)
    assert compiled(*fast, start, place, count) == use_vectors(*plain, start, place, count)
    assert np.array_equal(fast, plain)


def use_picks(numbers, start, factor, offset, picks, item):
    scale_picks(numbers, start, factor, offset, picks)
    later = picks_from(picks, item)
    return first_pick_of(picks, item), later, count_bits(later)


compiled_picks = numba.njit(use_picks)


@settings(deadline=None)
@given(st.integers(0, 99), st.integers(0, 299), st.integers(0, 63), st.sampled_from([0, 2**31]))
def test_so_do_those_for_a_row_of_picks(seed, start, factor, offset):
    random = np.random.default_rng(seed)
    numbers = random.integers(2**32, size=300 + PICKS, dtype=np.uint32)[:300]
    numbers[::50] = 2**32 - 1
    given = numbers, *np.array([start, factor, offset], np.uint64)
    (plain, fast), item = np.zeros((2, PICKS), np.int8), np.uint64(random.integers(factor + 1))
    assert compiled_picks(*given, fast, item) == use_picks(*given, plain, item)
    assert np.array_equal(fast, plain)


def fold(bits, numbers):
    fold_windows(bits, numbers, np.uint64(3))


compiled_fold = numba.njit(fold)


@settings(deadline=None)
@given(st.integers(0, 2**64 - 1).map(np.uint64))
def test_and_those_for_the_tent_map(bits):
    plain, fast = np.zeros((2, 40), np.uint32)
    fold(bits, plain)
    compiled_fold(bits, fast)
    assert np.array_equal(fast, plain)
