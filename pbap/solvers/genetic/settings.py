"""The genetic algorithm's parameters, and a setting in the form that the kernel takes."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from pbap.errors import InputError
from pbap.problem.features import in_words
from pbap.problem.instance import Instance
from pbap.solvers.parameters import OptionalParameter, Parameter, Params, Value

SOURCES = ("tent", "logistic", "uniform")
TENT, LOGISTIC, UNIFORM = range(3)
# Further sources, which `maps.py` computes in floating point.
MAPS = ("chebyshev", "circle", "gauss", "iterative", "piecewise", "sine", "singer", "sinusoidal")
CHEBYSHEV, CIRCLE, GAUSS, ITERATIVE, PIECEWISE, SINE, SINGER, SINUSOIDAL = range(3, 11)
SELECTIONS = ("uniform", "roulette", "rank", "tournament")
PLAIN_PICK, ROULETTE, RANK, TOURNAMENT = range(4)
MUTATIONS = ("reinit", "reinit_genes", "swap")
REINIT, REINIT_GENES, SWAP = range(3)
# For the order chromosome alone:
ORDER_MUTATIONS = ("insert", "reverse")
INSERT, REVERSE = range(3, 5)
CROSSOVERS = ("pmx", "ox")
PMX, OX = range(2)
IMPROVEMENTS = ("reinsert",)

MAX_POPULATION = 10_000
MAX_GENES = 25_000_000  # in a population, which then takes about 200 MB


def _parameters(
    source: str, selection: str, mutation: str, population: int = 30
) -> tuple[Parameter, ...]:
    return (
        Parameter("source", source, choices=SOURCES + MAPS),
        Parameter("selection", selection, choices=SELECTIONS),
        Parameter("tournament_size", 2, low=1, high=100, only_if={"selection": ["tournament"]}),
        Parameter("elites", 1, low=0, high=MAX_POPULATION),
        Parameter("mutation", mutation, choices=MUTATIONS + ORDER_MUTATIONS),
        Parameter("population", population, low=2, high=MAX_POPULATION),
        Parameter("crossover_rate", 0.7, low=0, high=1),
        Parameter("mutation_rate", 0.4, low=0, high=1),
        Parameter("fitness_scale", 10_000.0, low=1e-12),
        OptionalParameter("chromosome", "berths", choices=("berths", "order")),
        OptionalParameter("crossover", "pmx", choices=CROSSOVERS),
    )


CGA = _parameters("tent", "uniform", "reinit")
SGA = _parameters("uniform", "roulette", "swap")
MEMETIC = (
    *_parameters("uniform", "tournament", "swap", population=10),
    Parameter("improvement_rate", 1.0, low=0, high=100),
    OptionalParameter("improvement", "reinsert", choices=IMPROVEMENTS),
)


class Settings(NamedTuple):
    """The defaults are random search: every generation is made like the first."""

    breeds: bool = False
    ships: int = 0
    source: int = UNIFORM
    selection: int = PLAIN_PICK
    tournament_size: int = 1
    elites: int = 0
    mutation: int = REINIT
    population: int = 30
    fitness_scale: float = 1.0
    crossover: int = PMX
    improvement_rate: float = 0.0
    local_steps: int = 0  # for each child
    # The last `ADAPTABLE` may change from one generation to the next.
    crossover_rate: float = 0.0
    crossed: int = 0  # ship genes that crossover picks
    mutation_rate: float = 0.0
    redrawn: int = 0  # ship genes that `reinit_genes` picks


ADAPTABLE = 4


def as_settings(params: Params, ships: int) -> Settings:
    if not params:
        return Settings()
    population = int(params["population"])
    crossover_rate, mutation_rate = _rate(params["crossover_rate"]), _rate(params["mutation_rate"])
    improvement_rate = float(params.get("improvement_rate", 0))
    local_steps = share(ships, improvement_rate)
    if names_function(params.get("improvement")):
        local_steps = 1 if improvement_rate else 0
    return Settings(
        breeds=True,
        ships=ships,
        source=_number(SOURCES + MAPS, params["source"]),
        selection=_number(SELECTIONS, params["selection"]),
        tournament_size=int(params.get("tournament_size", 1)),
        elites=min(int(params["elites"]), population),
        mutation=_number(MUTATIONS + ORDER_MUTATIONS, params["mutation"]),
        population=population,
        fitness_scale=float(params["fitness_scale"]),
        crossover=_number(CROSSOVERS, params.get("crossover", "pmx")),
        improvement_rate=improvement_rate,
        local_steps=local_steps,
        crossover_rate=crossover_rate,
        crossed=share(ships, crossover_rate),
        mutation_rate=mutation_rate,
        redrawn=share(ships, mutation_rate),
    )


def names_function(value: object) -> bool:
    """Returns whether a value names a user's function, which `user_operators.py` puts in."""
    return isinstance(value, str) and ":" in value


def _number(built_in: tuple[str, ...], choice: object) -> int:
    """Returns the choice's number. A user's function comes after the built-in choices."""
    return len(built_in) if names_function(choice) else built_in.index(str(choice))


def _rate(value: Value) -> float:
    """Returns the rate. A user's function sets its own before the first child is bred."""
    return 0.0 if names_function(value) else float(value)


def check_either_chromosome(instance: Instance, params: Params) -> None:
    """Refuses a setting that cannot run in the model that has the paper's chromosome."""
    check_operators(params)
    check_population(int(params["population"]), len(instance.ships), len(instance.berths))


def check_order_only(instance: Instance, params: Params) -> None:
    """Refuses a setting that cannot run in a model that has only the order chromosome."""
    if params.get("chromosome") == "berths":
        raise InputError(
            f'chromosome = "berths" does not support {in_words(instance.features)}. Set'
            ' chromosome = "order", or leave it out.'
        )
    check_population(int(params["population"]), len(instance.ships), len(instance.berths))


def check_operators(params: Params) -> None:
    """Refuses the order chromosome's operators for the paper's chromosome."""
    if params.get("chromosome") != "order":
        allowed_values = {"crossover": (), "mutation": MUTATIONS, "improvement": IMPROVEMENTS}
        for name, allowed in allowed_values.items():
            if name in params and params[name] not in allowed:
                raise InputError(
                    f'{name} = "{params[name]}" works only on the order chromosome. Set'
                    f' chromosome = "order", or leave {name} out.'
                )


def check_population(size: int, ships: int, berths: int) -> None:
    """Refuses a population that would take too much memory."""
    genes = ships + berths - 1
    if size * genes > MAX_GENES:
        raise InputError(
            f"a population of {size:,} is too large for {ships:,} ships. Give a population"
            f" up to {MAX_GENES // genes:,}."
        )


@lru_cache
def share(ships: int, rate: float) -> int:
    """Rounds halves up, in decimal: in floating point 25 × 0.58 falls short of 14.5."""
    return math.floor(ships * Fraction(str(rate)) + Fraction(1, 2))
