"""SGA from pymoo's parts."""

# mypy: disable-error-code="misc"

import random
from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival
from pymoo.optimize import minimize

from benchmarks.plain_operators import PlainOperators, fitness
from pbap import Instance


def minimise(instance: Instance, size: int, generations: int, mutation_rate: float) -> float:
    operators = PlainOperators(instance)
    elite: list[Any] = []

    class Berthing(Problem):
        def _evaluate(self, plans: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = np.array([operators.score(genes) for genes in plans.tolist()])

    class Roulette(Selection):
        def _do(self, problem: Any, population: Any, pairs: int, *_: Any, **__: Any) -> Any:
            costs = population.get("F")[:, 0].tolist()
            best = population[int(np.argmin(costs))]
            elite[:] = [min([*elite, best], key=lambda individual: individual.F[0])]
            places = random.choices(range(size), list(map(fitness, costs)), k=2 * pairs)
            pool = population[places]
            pool[int(np.argmax([costs[place] for place in places]))] = elite[0]
            return pool.reshape(pairs, 2)

    class Cross(Crossover):
        def _do(self, problem: Any, parents: Any, *_: Any, **__: Any) -> Any:
            one, two = parents.tolist()
            return np.array(
                [list(map(operators.cross, *sides)) for sides in ((one, two), (two, one))]
            )

    class SwapAndRepair(Mutation):
        def _do(self, problem: Any, plans: Any, *_: Any, **__: Any) -> Any:
            children = plans.tolist()
            for child in children:
                if random.random() < mutation_rate:
                    operators.swap(child)
            return np.array(list(map(operators.repair, children)))

    class Children(Survival):
        def do(self, problem: Any, population: Any, *_: Any, **__: Any) -> Any:
            return population[-size:]

    algorithm = GeneticAlgorithm(
        pop_size=size,
        sampling=np.array([operators.initialise() for _ in range(size)]),
        selection=Roulette(),
        crossover=Cross(2, 2, prob=1.0),
        mutation=SwapAndRepair(),
        survival=Children(),
        eliminate_duplicates=False,
    )
    problem = Berthing(n_var=operators.ships + operators.berths - 1, vtype=int)
    result = minimize(problem, algorithm, ("n_gen", generations), seed=0, copy_algorithm=False)
    return float(min(result.F[0], elite[0].F[0]))
