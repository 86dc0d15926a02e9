"""The kinds of printed figure, and the options that each takes."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.figure import Figure

from pbap.reporting.printed import heatmap, plan, ranks, runs


class Kind(NamedTuple):
    draw: Callable[..., Figure]  # takes the comparison, the width in inches and the options
    options: tuple[str, ...] = ()


KINDS = {
    "convergence": Kind(runs.convergence, ("against",)),
    "ecdf": Kind(runs.targets, ("against",)),
    "boxes": Kind(runs.boxes),
    "ranks": Kind(ranks.ranks),
    "heatmap": Kind(heatmap.heatmap, ("x", "y")),
    "plan": Kind(plan.plan),
}
