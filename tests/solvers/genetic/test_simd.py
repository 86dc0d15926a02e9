import numba
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pbap.solvers.genetic.simd import NONE, WORD, copy_vector, differing, lowest_bit, nones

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
