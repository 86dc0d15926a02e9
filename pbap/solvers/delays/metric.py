"""`expected` and `p90` as metrics whose values a study stores."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import lru_cache

from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.solvers.delays.expected import delay_metrics
from pbap.solvers.delays.scenarios import Delays
from pbap.solvers.plugins.program import short_digest

DELAY_METRICS = ("expected", "p90")
REVISION = 1  # changes whenever a plan's value does

_MARK = "delays "  # the code of a user's metric is JSON, and never begins so


class DelayMetric:
    """One of the two metrics, from the code that a study has stored."""

    def __init__(self, name: str, code: str) -> None:
        self._name, self._replayer = name, _replayer_of(code)
        self.revision = short_digest([name, REVISION, code])

    def measure(self, instance: Instance, visits: Sequence[Visit]) -> float:
        return self._replayer.values(instance, visits)[self._name]


def delay_code(delays: Delays) -> str:
    """Returns all that the values depend on, besides the instance and the plan."""
    return _MARK + json.dumps(asdict(delays))


def delays_from(code: str) -> Delays:
    keys = json.loads(code.removeprefix(_MARK))
    return Delays(**keys | {"history": tuple(map(tuple, keys["history"]))})


def is_delay_code(code: str) -> bool:
    """Returns whether a stored metric comes from `[delays]`, and not from a user's function."""
    return code.startswith(_MARK)


class _Replayer:
    """Remembers its last plan, so that one replay gives both metrics."""

    def __init__(self, delays: Delays) -> None:
        self._delays = delays
        self._last: tuple[Instance, Sequence[Visit], dict[str, float]] | None = None

    def values(self, instance: Instance, visits: Sequence[Visit]) -> dict[str, float]:
        last = self._last
        if last is None or last[0] is not instance or last[1] != visits:
            last = self._last = (
                instance,
                list(visits),
                delay_metrics(instance, visits, self._delays),
            )
        return last[2]


@lru_cache(maxsize=1)
def _replayer_of(code: str) -> _Replayer:
    return _Replayer(delays_from(code))
