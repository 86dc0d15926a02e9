"""Fills a heat map from scattered settings: each point takes the value of the nearest."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_PIXELS = 72
_APART = 10  # between two words, where a whole axis of numbers is 1 long


def nearest_map(
    x: pd.Series,
    y: pd.Series,
    values: pd.Series,
    axes: tuple[dict[str, Any], dict[str, Any]],
    neighbours: int = 1,
) -> dict[str, Floats]:
    """Returns a heat map's `x`, `y` and `z`. No colour spreads between the words of an axis.

    A point gets the median of so many nearest settings, and of any others that are as near.
    """
    (edges_x, across), (edges_y, up) = _distances(x, axes[0]), _distances(y, axes[1])
    last, rows = min(neighbours, len(values)) - 1, []
    for row in up:
        squares = across**2 + row**2
        reach = np.partition(squares, last)[:, last, None].clip(max=_APART)
        near = np.where(squares <= reach, values.to_numpy(dtype=float), np.nan)
        rows.append(pd.DataFrame(near).median(axis=1))
    return {"x": edges_x, "y": edges_y, "z": np.array(rows)}


def _distances(places: pd.Series, axis: dict[str, Any]) -> tuple[Floats, Floats]:
    """Returns the pixels' edges along an axis, and each pixel's distance to each setting."""
    at = places.to_numpy(dtype=float)
    if "ticktext" in axis:
        words = np.arange(len(axis["ticktext"]))
        return np.arange(-0.5, len(words), dtype=np.float64), _APART * (words[:, None] - at)
    logarithmic = axis.get("type") == "log"
    at = np.log(at) if logarithmic else at
    length = np.ptp(at) or 1.0
    edges = np.linspace(at.min() - length / 30, at.max() + length / 30, _PIXELS + 1)
    centres = (edges[1:] + edges[:-1]) / 2
    return np.exp(edges) if logarithmic else edges, (centres[:, None] - at) / length
