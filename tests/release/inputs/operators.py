def cubic(z):
    return 2.59 * z * (1 - z * z)


def rotate(order, rng):
    start = rng.integers(len(order))
    order[start : start + 3] = order[start : start + 3][::-1].copy()
