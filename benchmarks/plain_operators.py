"""SGA's operators in plain Python, as a user of pymoo would write them."""

import math
import random
from collections.abc import Sequence

from pbap import Instance


class PlainOperators:
    """Chromosomes are lists: ships count from 1, and a 0 starts the next berth's queue."""

    def __init__(self, instance: Instance, crossover_rate: float = 0.7) -> None:
        self.ships, self.berths = len(instance.ships), len(instance.berths)
        self.crossed = math.floor(self.ships * crossover_rate + 0.5)
        self.opens = [berth.opens for berth in instance.berths]
        self.arrival = [0.0, *(ship.arrival for ship in instance.ships)]
        self.weight = [0.0, *(ship.weight for ship in instance.ships)]
        self.handling = [[], *([time or 0.0 for time in row] for row in instance.handling)]
        self.fits = [(), *instance.fits]

    def initialise(self) -> list[int]:
        length, unused, genes = self.ships + self.berths - 1, set(range(1, self.ships + 1)), []
        while unused:
            gene = random.randint(1, length)
            if gene in unused:
                unused.remove(gene)
                genes.append(gene)
            elif gene > self.ships and genes[-1:] != [0] and genes.count(0) < self.berths - 1:
                genes.append(0)
        return self.repair(genes + [0] * (length - len(genes)))

    def cross(self, parent: Sequence[int], other: Sequence[int]) -> list[int]:
        child, theirs = list(parent), _queues(other)
        place = {gene: index for index, gene in enumerate(child)}
        spots = [(b, n) for b, queue in enumerate(_queues(child)) for n in range(len(queue))]
        for picked in random.sample(range(self.ships), self.crossed):
            berth, position = spots[picked]
            if position < len(theirs[berth]):
                here, incoming = picked + berth, theirs[berth][position]
                displaced, origin = child[here], place[incoming]
                child[here], child[origin] = incoming, displaced
                place[incoming], place[displaced] = here, origin
        return child

    def swap(self, genes: list[int]) -> None:
        first, second = random.sample(range(len(genes)), 2)
        genes[first], genes[second] = genes[second], genes[first]

    def repair(self, genes: list[int]) -> list[int]:
        berth, misfits = 0, []
        for gene in genes:
            if not gene:
                berth += 1
            elif not self.fits[gene][berth]:
                misfits.append((gene, berth))
        if not misfits:
            return genes
        queues = _queues(genes)
        for gene, berth in misfits:
            queues[berth].remove(gene)
            while not self.fits[gene][berth]:
                berth = (berth + 1) % self.berths
            queues[berth].append(gene)
        return [gene for queue in queues for gene in (0, *queue)][1:]

    def score(self, genes: Sequence[int]) -> float:
        arrival, weight, handling = self.arrival, self.weight, self.handling
        berth, free, total = 0, self.opens[0], 0.0
        for gene in genes:
            if gene:
                free = (free if free > arrival[gene] else arrival[gene]) + handling[gene][berth]
                total += weight[gene] * (free - arrival[gene])
            else:
                berth += 1
                free = self.opens[berth]
        return total


def fitness(objective: float) -> float:
    return 1 / (1 + math.exp(objective / 10_000))


def _queues(genes: Sequence[int]) -> list[list[int]]:
    queues: list[list[int]] = [[]]
    for gene in genes:
        if gene:
            queues[-1].append(gene)
        else:
            queues.append([])
    return queues
