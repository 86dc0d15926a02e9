"""A chaotic map, a mutation and a crossover for the genetic algorithm."""

import numpy as np


def cubic(z):
    return 2.59 * z * (1 - z * z)


def scramble(order, rng):
    """Shuffles up to four neighbouring ships."""
    start = rng.integers(len(order))
    rng.shuffle(order[start : start + 4])


def one_point(first, second, rng):
    """The start of the first parent, and then the other ships in the order of the second."""
    cut = rng.integers(len(first))
    taken = np.zeros(len(first), np.bool_)
    taken[first[:cut]] = True
    return np.concatenate((first[:cut], second[~taken[second]]))
