"""What every model's plan comes to: a visit for each ship."""

from typing import Protocol

from pbap.problem.instance import Instance
from pbap.problem.visit import Violation as Violation
from pbap.problem.visit import Visit as Visit


class Plan(Protocol):
    """Each model has its own kind. The checker, the tables and the charts see only its visits."""

    def visits(self, instance: Instance) -> list[Visit]:
        """Returns its visits by berth, and then by start."""
