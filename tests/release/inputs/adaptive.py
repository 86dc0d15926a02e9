def rising(state, step=0.05):
    return min(1.0, 0.1 + step * state.stalled)


def better_of_two(costs, rng):
    first, second = rng.integers(len(costs)), rng.integers(len(costs))
    return first if costs[first] <= costs[second] else second


def swaps(order, rng, score, tries=2):
    for _ in range(tries):
        candidate, place = order.copy(), rng.integers(len(order) - 1)
        candidate[place], candidate[place + 1] = order[place + 1], order[place]
        score(candidate)
