"""The one definition of a gap, for the search, `compare` and `solve`."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def gap(value: ArrayLike, reference: ArrayLike) -> NDArray[np.float64]:
    """Returns the gap in percent. Against a reference of 0, each unit counts as 100%."""
    value, reference = np.asarray(value, dtype=float), np.asarray(reference, dtype=float)
    return np.asarray(100 * (value - reference) / np.where(reference > 0, reference, 1.0))
