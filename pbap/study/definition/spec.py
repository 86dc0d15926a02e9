"""A study's definition once it is checked and resolved, as the storage holds it."""

from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict

from pbap.errors import InputError
from pbap.problem.instance import Formulation, Instance
from pbap.solvers.budget import Budget
from pbap.solvers.parameters import Value
from pbap.storage.records import Size, Stage

Objective = Literal["service_time", "gap", "convergence"]
SamplerName = Literal["grid", "random", "qmc", "tpe"]

MAX_ARMS = 100
MAX_INSTANCES = 10_000
MAX_TRIALS = 100_000  # of an arm
MAX_RUNS_PER_TRIAL = 1_000_000
MAX_RUNS = 100_000_000
MAX_CODE_BYTES = 200_000_000  # of all arms, with their files, as they are stored

# No tuning run can have this seed or a later one.
FIRST_TEST_SEED = MAX_RUNS_PER_TRIAL


def check_trial_size(runs: int) -> None:
    if runs > MAX_RUNS_PER_TRIAL:
        raise InputError(
            f"instances × seeds is {runs:,}, and the limit is {MAX_RUNS_PER_TRIAL:,}. Use fewer"
            " seeds."
        )


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Range(Model):
    low: int | float
    high: int | float
    step: int | float | None = None
    log: bool = False


Dimension = Value | list[Value] | Range


class Arm(Model):
    algorithm: str
    revision: str
    code: str
    formulation: Formulation
    budget: Budget
    space: dict[str, Dimension]  # in the order that the solver declares
    trials: int

    @property
    def solver_key(self) -> str:
        """What workers know the arm's solver by. Arms may name one function with other files."""
        return f"{self.algorithm}@{self.revision}" if self.code else self.algorithm

    @property
    def searched(self) -> dict[str, list[Value] | Range]:
        return {name: dim for name, dim in self.space.items() if isinstance(dim, list | Range)}


class Cases(Model):
    """The runs of one trial: these instances with these seeds."""

    instances: list[tuple[str, str]]  # name and digest
    first_seed: int
    seeds: int

    @property
    def size(self) -> int:
        return len(self.instances) * self.seeds

    @property
    def seed_range(self) -> range:
        return range(self.first_seed, self.first_seed + self.seeds)


class Spec(Model):
    name: str
    tuning: Cases
    test: Cases | None
    sampler: SamplerName
    objectives: list[Objective]
    seed: int
    racing: bool
    window: int
    run_time_limit: float | None
    bound_revision: int
    arms: dict[str, Arm]
    text: str  # the study file
    file: str  # its name, or the preset's
    finishes: int = 0  # how often it was told to finish early, which lowers its totals

    @property
    def adaptive(self) -> bool:
        """Whether a trial depends on the results of earlier ones."""
        return self.racing or self.sampler == "tpe"

    @property
    def all_cases(self) -> list[Cases]:
        return [self.tuning, self.test] if self.test else [self.tuning]

    @property
    def trials(self) -> int:
        return sum(arm.trials for arm in self.arms.values())

    @property
    def runs(self) -> int:
        """The runs before racing saves any, with each arm's winner and defaults on held-out
        cases.
        """
        held_out = 2 * len(self.arms) * self.test.size if self.test else 0
        return self.trials * self.tuning.size + held_out

    @property
    def size(self) -> Size:
        held_out_trials = 2 * len(self.arms) if self.test else 0
        return Size(self.trials, self.runs, self.tuning.size, held_out_trials)

    @property
    def digests(self) -> set[str]:
        return {digest for cases in self.all_cases for _, digest in cases.instances}

    @property
    def formulations(self) -> list[Formulation]:
        return sorted({arm.formulation for arm in self.arms.values()})

    def cases(self, stage: Stage) -> Cases:
        return self.all_cases[stage != "tuning"]


class Study(NamedTuple):
    spec: Spec
    instances: dict[str, Instance]  # by name
