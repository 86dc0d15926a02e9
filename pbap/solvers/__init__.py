"""The solver contract, the algorithms and the bounds. The only home of numba."""
