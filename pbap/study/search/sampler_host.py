"""The child process in which a user's Optuna sampler proposes an arm's settings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from optuna.samplers import BaseSampler

from pbap.errors import PbapError
from pbap.solvers.parameters import Parameter, Params
from pbap.solvers.plugins.copies import Layout
from pbap.solvers.plugins.host import Host
from pbap.solvers.plugins.program import PythonFunction
from pbap.storage.records import Trial
from pbap.study.definition.spec import Arm, Spec
from pbap.study.search.optuna_samplers import BatchSampler, quiet_optuna


class SamplerHost(Host):
    def load(self, program: PythonFunction, layout: Layout, seed: int) -> None:
        """Imports the function, and calls it."""
        make = self._import(program, layout, program.module)
        self._seed(seed)
        with self._users_errors("It must take a seed, and return an Optuna sampler."):
            made = make(seed)
        if not isinstance(made, BaseSampler):
            raise PbapError(
                f"it returned {type(made).__name__}. Return an Optuna sampler, such as"
                " optuna.samplers.TPESampler(seed=seed)."
            )
        self._made = made

    def begin(self, spec: Spec, arm: Arm, parameters: Sequence[Parameter]) -> None:
        self._sampler = BatchSampler(spec, arm, parameters, self._made)
        self._trials: list[Trial] = []

    def propose(self, first: int, trials: list[Trial]) -> Params:
        """Returns the next setting, given the trials from `first` on."""
        self._trials[first:] = trials
        with self._users_errors("Correct it, and run the study under a new name."):
            return self._sampler.propose(self._trials)

    @contextmanager
    def _users_errors(self, remedy: str) -> Iterator[None]:
        try:
            with quiet_optuna():
                yield
        except Exception as error:
            raise PbapError(f"{self._place(error).rstrip('.')}. {remedy}") from None


if __name__ == "__main__":
    SamplerHost().serve()
