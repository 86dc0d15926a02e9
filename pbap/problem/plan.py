"""A plan: one queue of ships per berth."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Plan:
    """Ships are positions in `Instance.ships`, and queues follow `Instance.berths`."""

    queues: tuple[tuple[int, ...], ...]

    @classmethod
    def from_genes(cls, genes: Iterable[int]) -> "Plan":
        """Reads the paper's chromosome: ships count from 1, and a 0 starts the next berth."""
        queues: list[list[int]] = [[]]
        for gene in genes:
            if gene:
                queues[-1].append(gene - 1)
            else:
                queues.append([])
        return cls(tuple(map(tuple, queues)))

    def genes(self) -> list[int]:
        return [gene for queue in self.queues for gene in (0, *(ship + 1 for ship in queue))][1:]
