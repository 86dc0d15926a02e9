"""Figures of the arms' runs: convergence, the ECDF, and boxes of final gaps."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pbap.analysis.comparison import Comparison
from pbap.analysis.convergence import Axis, ecdf
from pbap.analysis.wording import listing
from pbap.errors import InputError
from pbap.reporting.curve_figures import band_floor, shown_curves
from pbap.reporting.figure_parts import (
    AXES,
    arm_names,
    drawable_runs,
    each_arm,
    final_axis,
    final_column,
    gap_axis,
)
from pbap.reporting.printed.style import (
    LETTER,
    SMALL,
    add_legend,
    line_looks,
    new_figure,
    plain_numbers,
)

_MOST_BANDS = 4  # more would hide the lines
_MARKERS = 5  # on each line


def convergence(comparison: Comparison, width: float, against: Axis = "evaluations") -> Figure:
    curves, left = shown_curves(comparison.runs, against)
    figure, axes = _lines(comparison, curves, against, "mean_gap", width, left)
    scale = gap_axis(comparison.runs, "Gap", curves["mean_gap"])
    axes.set(ylabel=scale["title"], yscale=scale["type"])
    floor = band_floor(curves["mean_gap"], scale)
    if curves["arm"].nunique() <= _MOST_BANDS:
        for _, _, line, own in each_arm(comparison, curves):
            mean, half = own["mean_gap"], own["gap_ci"].fillna(0)
            low, high = (mean - half).clip(lower=floor), mean + half
            axes.fill_between(own[against], low, high, color=line["color"], alpha=0.15, lw=0)
    if floor == 0:
        axes.set_ylim(bottom=-0.02 * axes.get_ylim()[1])
    plain_numbers(axes.yaxis)
    return figure


def targets(comparison: Comparison, width: float, against: Axis = "evaluations") -> Figure:
    curves = ecdf(comparison.runs, against)
    curves["percent"] = 100 * curves["reached"]
    figure, axes = _lines(comparison, curves, against, "percent", width, None)
    axes.set(ylabel="Targets reached (%)", ylim=(-2, 102))
    return figure


def boxes(comparison: Comparison, width: float) -> Figure:
    """Draws the quartiles of the feasible runs, with whiskers to the best and the worst."""
    runs, column = comparison.runs, final_column(comparison)
    drawn = drawable_runs(comparison)
    if drawn.empty:
        raise InputError("no run has a feasible plan with a value, so there is no box to draw.")
    arms = list(each_arm(comparison, runs))
    figure = new_figure(width, 0.6 + len(arms) * (0.35 if len(arms) <= 4 else 0.24))
    axes, names, short = figure.add_subplot(), [], arm_names(comparison, 20)
    for row, (arm, _, _, own) in enumerate(arms):
        lost = (~own["feasible"]).sum()
        names.append(short[arm] + (f"\n({lost:,} infeasible)" if lost else ""))
        values = drawn.loc[drawn["arm"] == arm, column]
        if len(values):
            _box(axes, row, values)
    scale = final_axis(comparison, "Final", drawn[column])
    axes.set(xlabel=scale["title"], xscale=scale["type"], ylim=(len(arms) - 0.5, -0.5))
    axes.set_yticks(range(len(arms)), names)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    plain_numbers(axes.xaxis)
    return figure


def _box(axes: Axes, row: int, gaps: pd.Series) -> None:
    """Draws a box. `Axes.boxplot` would import pyplot, and so choose the user's backend."""
    best, lower, median, upper, worst = gaps.quantile([0, 0.25, 0.5, 0.75, 1])
    axes.plot([best, worst], [row, row], "k|-", lw=0.7, ms=5, mew=0.7, zorder=1)
    axes.fill_betweenx([row - 0.28, row + 0.28], lower, upper, fc="0.88", ec="black", lw=0.7)
    axes.vlines(median, row - 0.28, row + 0.28, color="black", lw=1.4)
    axes.plot(gaps.mean(), row, "D", ms=2.8, mfc="white", mec="black", mew=0.6)


def _lines(
    comparison: Comparison,
    curves: pd.DataFrame,
    x: Axis,
    y: str,
    width: float,
    left: float | None,
) -> tuple[Figure, Axes]:
    """Draws a line for each arm. One that stops early goes on as a thin level."""
    if curves.empty:
        raise InputError("no arm has a usable curve. `pbap compare` says why.")
    figure = new_figure(width, 1.2 + 0.35 * width)
    axes = figure.add_subplot(xscale="log", xlabel=AXES[x])
    looks = line_looks(comparison.results.arms["arm"])
    arms, handles = list(each_arm(comparison, curves)), []
    start, end = left or curves[x].min(), curves[x].max()
    for place, (arm, _, _, own) in enumerate(arms):
        # Each arm's markers are shifted, so that they show where lines coincide.
        marks = np.geomspace(start, end, _MARKERS * len(arms) + 1)[place + 1 :: len(arms)]
        stop, level = own[x].iloc[-1], own[y].iloc[-1]
        marked = np.unique(np.searchsorted(own[x], marks[marks <= stop]))
        handles += axes.plot(own[x], own[y], **looks[arm], markevery=list(marked))
        if stop < end:
            later = [stop, *marks[marks > stop], end]
            axes.plot(later, [level] * len(later), **looks[arm], lw=0.5, markevery=slice(-1))
    if start < end:
        axes.set_xlim(start, end * (end / start) ** 0.03)
    axes.grid()
    plain_numbers(axes.xaxis)
    if absent := sorted(set(comparison.runs["arm"]) - set(curves["arm"])):
        remark = f"No usable curve: {listing(arm_names(comparison, 28)[arm] for arm in absent)}"
        axes.set_title(textwrap.fill(remark, int((width - 0.5) / LETTER)), size=SMALL)
    add_legend(figure, handles, [arm.name for arm in arms])
    return figure, axes
