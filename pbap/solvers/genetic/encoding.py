"""What a kind of chromosome gives to the generation loop."""

from typing import Protocol

from pbap.solvers.genetic.settings import Settings
from pbap.solvers.genetic.simd import Ints
from pbap.solvers.genetic.source import Source


class Encoding(Protocol):
    """A named tuple of a problem's arrays and working space, decorated with `jit.step_methods`.

    A chromosome is a row of 16-bit numbers whose meaning only the encoding knows. The methods
    change it in place, and cannot allocate. They are compiled into the loop, so a subclass that
    overrides one is as fast as the original.
    """

    @property
    def genes(self) -> int:
        """The length of a chromosome, which decides how many evaluations make a slice."""

    @property
    def row_length(self) -> int:
        """The numbers that it takes to hold a chromosome."""

    @property
    def improvement_evaluations(self) -> int:
        """What one `improve` and its scoring count for in the budget."""

    def initialise(self, source: Source, child: Ints) -> None:
        """Makes a new chromosome, whatever the row holds."""

    def cross(self, settings: Settings, source: Source, child: Ints, mate: Ints) -> None:
        """The child starts as a copy of one parent. The mate is the other, and must not change."""

    def mutate(self, settings: Settings, source: Source, child: Ints) -> None:
        """Applies `settings.mutation`. The loop itself does `reinit`, with `initialise`."""

    def repair_and_score(self, child: Ints, is_new: bool) -> tuple[float, float]:
        """The objective, and the cost to rank by. They are equal only if the plan is feasible.

        `is_new` says that the child comes straight from `initialise`.
        """

    def improve(self, source: Source, child: Ints) -> None:
        """Tries one local move, for `memetic`. The caller undoes it if the cost rises."""
