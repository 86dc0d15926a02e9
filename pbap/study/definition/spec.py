"""A study's definition once it is checked and resolved, as the storage holds it."""

from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict

from pbap.errors import InputError
from pbap.problem.instance import Formulation, Instance
from pbap.solvers.budget import Budget
from pbap.solvers.parameters import Params, Value
from pbap.storage.records import Size, Stage, Trial

Objective = str  # the name of any metric
RUN_METRICS = ("service_time", "gap", "convergence")  # every other one needs the run's plan
SamplerName = Literal["auto", "grid", "random", "qmc", "tpe", "cmaes", "nsga2"]

MAX_ARMS = 100
MAX_INSTANCES = 10_000
MAX_METRICS = 20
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
    """A parameter's values from `low` to `high`."""

    low: int | float
    high: int | float
    step: int | float | None = None
    log: bool = False


Dimension = Value | list[Value] | Range


class Arm(Model):
    """One algorithm with its budget and its search space."""

    algorithm: str
    revision: str
    code: str
    formulation: Formulation
    budget: Budget
    space: dict[str, Dimension]  # in the order that the solver declares
    trials: int  # under `max_runs`, those that are sure to fit
    trial_limit: int = 0  # under `max_runs`, how far the runs that racing saves may raise `trials`
    start: list[Params] = []
    require: list[str] = []

    @property
    def solver_key(self) -> str:
        """The name by which workers know the arm's solver.

        It holds the revision of users' code, since arms may name one function with other files.
        """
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
    def digests(self) -> list[str]:
        """The instances' digests in their order, each once."""
        return list(dict.fromkeys(digest for _, digest in self.instances))

    @property
    def seed_range(self) -> range:
        return range(self.first_seed, self.first_seed + self.seeds)


class Details(Model):
    """What a study knows of an instance besides its content."""

    factors: dict[str, Value] = {}  # as "instance.NAME" and "vary.NAME"
    origin: str | None = None  # the name of the instance that it is a variant of
    priority_ships: list[int] | None = None  # if its own weights do not tell them


class StoredMetric(Model):
    """A metric that only a running study works out, and whose values are stored."""

    revision: str
    code: str


class Spec(Model):
    """A whole study, as the storage holds it."""

    name: str
    tuning: Cases
    test: Cases | None
    sampler: str  # a `SamplerName`, or FILE.py:FUNCTION
    sampler_code: str = ""
    max_runs: int | None = None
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
    details: list[Details] = []  # for each of `names`; the first releases stored none
    metrics: dict[str, StoredMetric] = {}
    reference: Literal["best"] | dict[str, float] | None = None  # by digest

    @property
    def adaptive(self) -> bool:
        """Whether a trial depends on the results of earlier ones."""
        return self.racing or self.learns

    @property
    def learns(self) -> bool:
        """Whether the sampler's proposals depend on results."""
        return self.sampler not in ("grid", "random", "qmc")

    @property
    def all_cases(self) -> list[Cases]:
        return [self.tuning, self.test] if self.test else [self.tuning]

    @property
    def trials(self) -> int:
        return sum(arm.trials for arm in self.arms.values())

    @property
    def runs(self) -> int:
        """The most runs that the study needs, held-out ones included. Racing may save some."""
        held_out = 2 * len(self.arms) * self.test.size if self.test else 0
        return sum(map(self.tuning_runs, self.arms.values())) + held_out

    @property
    def size(self) -> Size:
        held_out_trials = 2 * len(self.arms) if self.test else 0
        runs_per_trial = 1 if self.sampler == "auto" else self.tuning.size
        return Size(self.trials, self.runs, runs_per_trial, held_out_trials)

    @property
    def instances(self) -> list[tuple[str, str]]:
        """The name and digest of each tuning instance, and then of each held-out one."""
        return [pair for cases in self.all_cases for pair in cases.instances]

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self.instances]

    @property
    def plan_objectives(self) -> list[Objective]:
        return [name for name in self.objectives if name not in RUN_METRICS]

    @property
    def plan_metrics(self) -> list[str]:
        """The metrics that each run must get from its plan."""
        return list(dict.fromkeys([*self.plan_objectives, *self.metrics]))

    @property
    def digests(self) -> set[str]:
        return {digest for _, digest in self.instances}

    @property
    def formulations(self) -> list[Formulation]:
        return sorted({arm.formulation for arm in self.arms.values()})

    def cases(self, stage: Stage) -> Cases:
        return self.all_cases[stage != "tuning"]

    def partial_trials(self, arm: Arm) -> int:
        """Returns how many of its trials have one run: under `auto`, all but the winner."""
        return arm.trials - 1 if self.sampler == "auto" else 0

    def is_partial(self, trial: Trial) -> bool:
        return trial.stage == "tuning" and trial.number < self.partial_trials(self.arms[trial.arm])

    def tuning_runs(self, arm: Arm) -> int:
        """Returns the runs of an arm's trials, before racing saves any."""
        partial = self.partial_trials(arm)
        return partial + (arm.trials - partial) * self.tuning.size


class Study(NamedTuple):
    spec: Spec
    instances: dict[str, Instance]  # by name
