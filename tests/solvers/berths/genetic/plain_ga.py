"""The genetic algorithm of docs/method.md in plain Python. It equals the kernel seed for seed.

A chromosome is a list of ship numbers, from 1, with a 0 between the berths' queues.
"""

import math
from bisect import bisect_right
from decimal import ROUND_HALF_UP, Decimal
from itertools import accumulate, count

import numpy as np


def plain_ga(problem, params, seed, evaluations):
    """Returns the best chromosome, and (evaluations, objective) for each feasible improvement."""
    ships, berths = problem.handling.shape
    size, mutation, rate = params["population"], params["mutation"], params["mutation_rate"]
    source = Source(params["source"], seed)
    population, best, curve = [], (math.inf, None), []
    pool, mutates = None, None

    for spent in range(evaluations):
        index = spent % size
        if index == 0 and population:
            pool = select(source, population, params)
            for place in worst_places(pool, params["elites"]):
                pool[place] = best
            mutates = [source.draw() < rate for _ in pool]
            population = []

        if pool is None or (mutation == "reinit" and mutates[index]):
            child = initialise(source, ships, berths)
        else:
            mate = index ^ 1 if index ^ 1 < size else index - 1
            child = cross(source, pool[index][1], pool[mate][1], params["crossover_rate"])
            if mutation == "reinit_genes":
                redraw(source, child, rate)
            elif mutates[index]:
                swap(source, child)
        child = repair(problem, child)
        objective, cost = score(problem, child)

        population.append((cost, child))
        if cost < best[0] * (1 - 1e-13):
            best = cost, child
            if cost == objective:
                curve.append([spent + 1, objective])
    return best[1], curve


def select(source, population, params):
    costs, size = [cost for cost, _ in population], len(population)
    if params["selection"] in ("uniform", "tournament"):
        entrants = params.get("tournament_size", 1)
        contests = [[source.pick(size) for _ in range(entrants)] for _ in population]
        return [population[min(contest, key=costs.__getitem__)] for contest in contests]
    if params["selection"] == "rank":
        weights = [size - sorted_places(costs).index(place) for place in range(size)]
    else:  # 1 / (1 + exp(cost / scale)), times a constant so that nothing overflows
        least, scale = min(costs), params["fitness_scale"]
        relative = [math.exp((least - cost) / scale) for cost in costs]
        weights = [part / (1 + part * math.exp(-least / scale)) for part in relative]
    wheel = list(accumulate(weights))
    return [population[bisect_right(wheel, source.draw() * wheel[-1])] for _ in population]


def worst_places(pool, elites):
    keys = [-cost for cost, _ in pool]
    return [keys.index(min(keys))] if elites == 1 else sorted_places(keys)[:elites]


def sorted_places(keys):
    """Shell's sort, because it orders ties in its own way."""
    order, gap = list(range(len(keys))), len(keys)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 12 else 1
        for first in range(gap):
            order[first::gap] = sorted(order[first::gap], key=keys.__getitem__)
    return order


def initialise(source, ships, berths):
    genes, left = [], set(range(1, ships + 1))
    while left:
        has_zeros = genes.count(0) < berths - 1
        no_choice = len(left) == 1 and not has_zeros
        gene = min(left) if no_choice else source.pick(ships + berths - 1) + 1
        if gene in left:
            left.remove(gene)
            genes.append(gene)
        elif gene > ships and has_zeros and genes[-1:] != [0]:
            genes.append(0)
    return genes + [0] * (berths - 1 - genes.count(0))


def cross(source, parent, mate, rate):
    child, queues = list(parent), as_queues(mate)
    for place in pick_ship_genes(source, parent, rate):
        before = as_queues(parent[:place])
        berth, position = len(before) - 1, len(before[-1])
        if position < len(queues[berth]):
            origin = child.index(queues[berth][position])
            child[place], child[origin] = child[origin], child[place]
    return child


def swap(source, child):
    first = second = source.pick(len(child))
    while second == first and len(child) > 1:
        second = source.pick(len(child))
    child[first], child[second] = child[second], child[first]


def redraw(source, child, rate):
    places = pick_ship_genes(source, child, rate)
    ships = [child[place] for place in places]
    order = source.pick_distinct(len(ships), len(ships) - 1)
    order += set(range(len(ships))) - set(order)
    for place, turn in zip(places, order, strict=True):
        child[place] = ships[turn]


def pick_ship_genes(source, genes, rate):
    """The places of round(ships × rate) ships, from left to right."""
    places = [place for place, gene in enumerate(genes) if gene]
    ships = len(places)
    wanted = int((ships * Decimal(str(rate))).to_integral_value(ROUND_HALF_UP))
    # Independent draws may as well pick the genes to leave out, if those are fewer.
    if wanted == ships or (not source.chaotic and 2 * wanted > ships):
        picked = set(range(ships)) - set(source.pick_distinct(ships, ships - wanted))
    else:
        picked = source.pick_distinct(ships, wanted)
    return [places[number] for number in sorted(picked)]


def repair(problem, genes):
    queues, fits = as_queues(genes), problem.allowed
    kept = [[ship for ship in queue if fits[ship - 1, berth]] for berth, queue in enumerate(queues)]
    for berth, queue in enumerate(queues):
        onward = [*range(berth, len(queues)), *range(berth)]
        for ship in queue:
            if not fits[ship - 1, berth]:
                kept[next(other for other in onward if fits[ship - 1, other])].append(ship)
    return [gene for queue in kept for gene in (*queue, 0)][:-1]


def score(problem, genes):
    """The total service time, and the cost. A late plan costs more than any that is on time."""
    service = late = 0.0
    for berth, queue in enumerate(as_queues(genes)):
        end = problem.opens[berth]
        for ship in (gene - 1 for gene in queue):
            end = max(end, problem.arrival[ship]) + problem.handling[ship, berth]
            service += problem.weight[ship] * (end - problem.arrival[ship])
            late += max(end - min(problem.deadline[ship], problem.closes[berth]), 0.0)
    if not late:
        return service, service
    longest = np.where(problem.allowed, problem.handling, 0).max(axis=1)
    horizon = max(*problem.arrival, *problem.opens) + longest.sum()
    ceiling = 2 * (problem.weight * (horizon - problem.arrival)).sum() + 1
    return service, service + ceiling + 100 * (problem.weight.sum() + 1) * late


def as_queues(genes):
    queues = [[]]
    for gene in genes:
        if gene:
            queues[-1].append(gene)
        else:
            queues.append([])
    return queues


class Source:
    """Numbers z in [0, 1), in steps of 2⁻³²."""

    def __init__(self, name, seed):
        counter, start = np.random.SeedSequence(seed).generate_state(2, np.uint64).tolist()
        words, self.chaotic = split_mix(counter), name != "uniform"
        self._numbers = {
            "uniform": (half for word in words for half in (word % 2**32, word >> 32)),
            "tent": tent(words),
            "logistic": logistic(words, (start >> 12 | 1) / 2**52),
        }[name]

    def draw(self):
        return next(self._numbers) / 2**32

    def pick(self, n):
        return int(self.draw() * (n - 1) + 0.5) if self.chaotic else int(self.draw() * n)

    def pick_distinct(self, n, wanted):
        picks = []
        while len(picks) < wanted:
            if (item := self.pick(n)) not in picks:
                picks.append(item)
        return picks


def tent(words):
    """Each step folds z, doubles it, and shifts in a seeded bit for the one that is lost."""
    bits = (word >> place & 1 for word in words for place in range(63, 31, -1))
    inverted, z = next(bits), 0
    for _ in range(32):
        z = z << 1 | next(bits) ^ inverted
    while True:
        yield z
        inverted ^= z >> 31
        z = (2**32 - 1 - z if z >> 31 else z) << 1 | next(bits) ^ inverted


def logistic(words, z):
    for word in words:
        z = (4.0 - (2.0**-44 + 2.0**-76 * (word % 2**32))) * z * (1.0 - z)
        yield int(z * 2**32)


def split_mix(counter):
    """SplitMix64: seeded words of 64 bits."""
    for word in count(counter, 0x9E3779B97F4A7C15):
        word %= 2**64
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
        yield word ^ word >> 31
