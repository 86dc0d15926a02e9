"""The kinds of printed figure, and the options that each takes."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from pbap.analysis.comparison import Comparison
from pbap.reporting.printed import heatmap, plan, ranks, runs
from pbap.reporting.printed.factors import by_factors


class Kind(NamedTuple):
    draw: Callable[..., Figure]  # takes the comparison, the width in inches and the options
    options: tuple[str, ...] = ()


def _convergence(comparison: Comparison, width: float, **options: Any) -> Figure:
    """Draws each arm's winner, or with any factor the best setting at each level."""
    if comparison.cut or options.keys() - {"against"}:
        return by_factors(comparison, width, "convergence", **options)
    return runs.convergence(comparison, width, **options)


KINDS = {
    "convergence": Kind(_convergence, ("against", "lines", "facet")),
    "effect": Kind(partial(by_factors, kind="effect"), ("x", "lines", "facet")),
    "ecdf": Kind(runs.targets, ("against",)),
    "boxes": Kind(runs.boxes),
    "ranks": Kind(ranks.ranks),
    "heatmap": Kind(heatmap.heatmap, ("x", "y")),
    "plan": Kind(plan.plan),
}
