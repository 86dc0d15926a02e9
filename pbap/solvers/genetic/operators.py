"""Initialisation, repair, crossover and mutation. Each changes a chromosome in place."""

from typing import NamedTuple

import numpy as np

from pbap.solvers.genetic.scoring import Genes, Tables
from pbap.solvers.genetic.source import Source, pick, pick_distinct
from pbap.solvers.jit import step


class Scratch(NamedTuple):
    """Working space, each a little longer than a chromosome."""

    picks: Genes
    used: Genes
    place: Genes
    berth: Genes
    spare: Genes
    starts: Genes
    other_starts: Genes


def new_scratch(genes: int) -> Scratch:
    return Scratch(*np.zeros((len(Scratch._fields), genes + 2), dtype=np.uint16))


@step
def copy(genes: Genes, into: Genes) -> None:
    for place in range(len(genes)):
        into[place] = genes[place]


@step
def initialise(tables: Tables, source: Source, scratch: Scratch, genes: Genes) -> None:
    used = scratch.used
    for gene in range(tables.ships + 1):
        used[gene] = 0
    filled = zeros = 0
    while filled - zeros < tables.ships:
        item = pick(source, len(genes))
        gene = item + 1 if item < tables.ships else 0
        if not used[gene]:
            genes[filled] = gene
            filled += 1
            zeros += gene == 0
            used[0] = zeros == tables.berths - 1
            used[gene] = 1
    for place in range(filled, len(genes)):
        genes[place] = 0


@step
def repair(tables: Tables, scratch: Scratch, genes: Genes) -> None:
    """Moves each ship that does not fit to the end of the next queue where it does."""
    berth = 0
    for place in range(len(genes)):
        berth += genes[place] == 0
        scratch.berth[place] = berth
    for berth in range(tables.berths + 1):
        scratch.starts[berth] = 0
    for place in range(len(genes)):
        scratch.spare[place] = genes[place]
        scratch.starts[tables.home[genes[place], scratch.berth[place]] + 1] += 1
    for berth in range(tables.berths):
        scratch.starts[berth + 1] += scratch.starts[berth]
    for moved in range(2):
        for place in range(len(genes)):
            gene = scratch.spare[place]
            home = tables.home[gene, scratch.berth[place]]
            if (home != scratch.berth[place]) == moved:
                genes[scratch.starts[home]] = gene
                scratch.starts[home] += 1


@step
def find_starts(genes: Genes, starts: Genes) -> None:
    berth = 0
    starts[0] = 0
    for place in range(len(genes)):
        starts[berth + 1] = place + 1
        berth += genes[place] == 0
    starts[berth + 1] = len(genes) + 1


@step
def index_ships(genes: Genes, scratch: Scratch) -> None:
    berth = 0
    for place in range(len(genes)):
        scratch.place[genes[place]] = place
        scratch.berth[place - berth] = berth
        berth += genes[place] == 0


@step
def cross(
    tables: Tables, source: Source, scratch: Scratch, genes: Genes, other: Genes, count: int
) -> None:
    pick_distinct(source, tables.ships, count, scratch.picks, scratch.used)
    find_starts(genes, scratch.starts)
    find_starts(other, scratch.other_starts)
    index_ships(genes, scratch)
    for index in range(count):
        berth = scratch.berth[scratch.picks[index]]
        here = int(scratch.picks[index] + berth)
        there = here - int(scratch.starts[berth]) + int(scratch.other_starts[berth])
        if there + 1 < scratch.other_starts[berth + 1]:
            incoming, displaced = other[there], genes[here]
            origin = scratch.place[incoming]
            genes[here], genes[origin] = incoming, displaced
            scratch.place[incoming], scratch.place[displaced] = here, origin


@step
def swap(source: Source, genes: Genes) -> None:
    first = second = pick(source, len(genes))
    while second == first and len(genes) > 1:
        second = pick(source, len(genes))
    genes[first], genes[second] = genes[second], genes[first]


@step
def redraw(tables: Tables, source: Source, scratch: Scratch, genes: Genes, count: int) -> None:
    index_ships(genes, scratch)
    pick_distinct(source, tables.ships, count, scratch.picks, scratch.used)
    for index in range(count):
        scratch.place[index] = scratch.picks[index] + scratch.berth[scratch.picks[index]]
        scratch.spare[index] = genes[scratch.place[index]]
    pick_distinct(source, count, count, scratch.picks, scratch.used)
    for index in range(count):
        genes[scratch.place[index]] = scratch.spare[scratch.picks[index]]
