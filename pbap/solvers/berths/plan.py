"""The paper's plan: one queue of ships for each berth."""

from collections.abc import Iterable
from dataclasses import dataclass

from pbap.errors import InputError
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit


@dataclass(frozen=True)
class QueuePlan:
    """Ships are positions in `Instance.ships`, and queues follow `Instance.berths`."""

    queues: tuple[tuple[int, ...], ...]

    @classmethod
    def from_genes(cls, genes: Iterable[int]) -> "QueuePlan":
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

    def visits(self, instance: Instance) -> list[Visit]:
        """Starts each ship at the later of its arrival and the moment that its berth is free."""
        served = [ship for queue in self.queues for ship in queue]
        if len(self.queues) > len(instance.berths) or max(served, default=0) >= len(instance.ships):
            raise InputError(
                f"a stored plan for {instance.name} is damaged: it has ships or berths that the"
                " instance lacks. Restore the storage from a copy."
            )
        visits = []
        ships, handling = instance.ships, instance.handling
        for berth, queue in enumerate(self.queues):
            free = instance.berths[berth].opens
            for ship in queue:
                start = max(free, ships[ship].arrival)
                free = start + (handling[ship][berth] or 0.0)
                visits.append(Visit(ship, berth, start, free))
        return visits
