"""What a figure by factors shows: panels of lines with their intervals. Two renderers draw it."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from pbap.analysis.comparison import Comparison
from pbap.analysis.convergence import Axis
from pbap.analysis.factors import BUDGET, Factor
from pbap.analysis.settings import is_number
from pbap.analysis.statistics import Floats
from pbap.analysis.sweep import Cut
from pbap.analysis.wording import listing
from pbap.errors import InputError
from pbap.reporting.figure_parts import (
    AXES,
    MOST_PANELS,
    curves_start,
    gap_axis,
    is_spaced_by_factors,
    metric_axis_title,
)
from pbap.reporting.style import short_names
from pbap.spelling import option

ChartKind = Literal["convergence", "effect"]

ARM = "arm"  # as `lines` or `facet`
MOST_LINES = 24
_MOST_TICKS = 8


class Line(NamedTuple):
    name: str
    x: Floats
    y: Floats
    half: Floats  # of the 95% interval, or NaN
    feasible: Floats  # the share of runs, for each point


class Scale(NamedTuple):
    title: str
    logarithmic: bool = False
    ticks: Sequence[tuple[float, str]] = ()
    has_words: bool = False  # then no line joins the points


class FactorChart(NamedTuple):
    kind: ChartKind
    panels: dict[str, list[Line]]  # by title
    names: list[str]  # of the lines; a name has the same look in every panel
    x: Scale
    y: Scale
    shares_y: bool
    cut: Cut  # its `table` has the settings that are drawn


def factor_chart(
    comparison: Comparison,
    kind: ChartKind,
    *,
    x: str | None = None,
    lines: str | None = None,
    facet: str | None = None,
    at: Sequence[int] = (),
    against: Axis = "evaluations",
) -> FactorChart:
    """Describes a figure with a line for each arm and level of `lines`, and a panel by `facet`.

    Every line or point is that of the arm's best setting at its levels, as in the table `by`.
    """
    if kind == "convergence" and comparison.metric not in ("service_time", "gap", "convergence"):
        raise InputError(
            f"no curve of {comparison.metric} is stored, only its final value. Draw its effect, or"
            f" give {option('metric', 'gap')}."
        )
    roles = _roles(kind, {"x": x, "lines": lines, "facet": facet}, at)
    cut = comparison.sweep.cut([name for name in roles.values() if name != ARM], at)
    named = dict.fromkeys(name for name in roles.values() if name != ARM)
    columns = dict(zip(named, zip(cut.keys, cut.factors, strict=True), strict=False))
    if cut.levels.empty:
        raise InputError(f"there is nothing to draw. {' '.join(cut.notes)}")

    def labels(table: pd.DataFrame, role: str) -> pd.Series:
        if roles.get(role, ARM) == ARM:
            return table["arm"] if roles.get(role) else pd.Series("", table.index)
        key, factor = columns[roles[role]]
        return table[key].map(dict(enumerate(f"{factor.name}={one}" for one in factor.labels)))

    def with_labels(table: pd.DataFrame) -> pd.DataFrame:
        line = labels(table, "lines")
        if ARM not in roles.values() and ("lines" not in roles or cut.levels["arm"].nunique() > 1):
            line = (table["arm"] + ", " + line).str.removesuffix(", ")
        return table.assign(line=line.mask(line == "", table["arm"]), panel=labels(table, "facet"))

    _check_size(with_labels(cut.levels))
    if kind == "effect":
        key, factor = columns[roles["x"]]
        places, x_scale = _level_scale(factor)
        table = cut.levels.assign(x=places[cut.levels[key]], y=cut.levels["mean"])
        table = table.assign(half=table["mean_ci"]).sort_values("x", kind="stable")
        y_scale = Scale(metric_axis_title(comparison.results, comparison.metric))
    else:
        table = cut.curves(against)
        if table.empty:
            raise InputError("no arm has a usable curve. The comparison's notes say why.")
        ends = table.groupby([*cut.keys, "arm"])[against].transform("max")
        table = table[table[against] >= ends.clip(upper=curves_start(table, against))]
        table = table.assign(
            x=table[against], y=table["mean_gap"], half=table["gap_ci"], feasible=1
        )
        axis = gap_axis(comparison.runs, "Gap", table["y"])
        x_scale, y_scale = Scale(AXES[against], True), Scale(axis["title"], axis["type"] == "log")

    table, in_order = with_labels(table), with_labels(cut.levels)
    order = [columns[roles[role]][0] for role in ("facet",) if roles.get(role, ARM) != ARM]
    titles = in_order.sort_values(order, kind="stable")["panel"].unique()
    order = [columns[roles[role]][0] for role in ("lines",) if roles.get(role, ARM) != ARM]
    names = list(in_order.sort_values(order, kind="stable")["line"].unique())
    panels: dict[str, list[Line]] = {title: [] for title in titles}
    for (title, name), own in table.groupby(["panel", "line"], sort=False):
        values = own[["x", "y", "half", "feasible"]].to_numpy(float).T
        panels[title].append(Line(name, *values))
    # Costs differ too much between instances to share an axis.
    shares_y = kind == "convergence" or comparison.metric != "service_time"
    return FactorChart(kind, panels, names, x_scale, y_scale, shares_y, cut)


def _roles(kind: ChartKind, given: dict[str, str | None], at: Sequence[int]) -> dict[str, str]:
    """Returns the factor of each role. Several budgets take the first role that is free."""
    roles = {role: name for role, name in given.items() if name}
    if kind == "convergence" and "x" in roles:
        raise InputError(f"convergence takes no {option('x')}. Use {option('lines', roles['x'])}.")
    if len(at) > 1 and BUDGET not in roles.values():
        order = ("x", "lines", "facet") if kind == "effect" else ("facet", "lines")
        free = [role for role in order if role not in roles]
        if not free:
            raise InputError(
                f"the figure has no room for several budgets. Give one {option('at')}."
            )
        roles[free[0]] = BUDGET
    if kind == "effect" and roles.get("x", ARM) == ARM:
        raise InputError(f"an effect needs a factor, such as {option('x', 'ships')}.")
    if len(set(roles.values())) < len(roles):
        raise InputError(f"{listing(map(option, roles))} must be different factors.")
    return roles


def _check_size(levels: pd.DataFrame) -> None:
    for what, most in (("panel", MOST_PANELS), ("line", MOST_LINES)):
        needed = levels[what].nunique()
        if needed > most:
            raise InputError(
                f"the figure would have {needed:,} {what}s, and the limit is {most}. Choose a"
                " factor with fewer levels, or fewer arms."
            )


def _level_scale(factor: Factor) -> tuple[Floats, Scale]:
    """Returns each level's place on its axis, and that axis."""
    labels = list(short_names(factor.labels, 18).values())
    if not all(map(is_number, factor.levels)):
        places: Any = np.arange(len(labels), dtype=float)
        return places, Scale(factor.name, False, list(zip(places, labels, strict=True)), True)
    places = np.array(factor.levels, dtype=float)
    ticks = list(zip(places, labels, strict=True)) if len(labels) <= _MOST_TICKS else []
    return places, Scale(factor.name, is_spaced_by_factors(factor.levels), ticks)


def dodged(chart: FactorChart, line: Line) -> Floats:
    """Returns a line's x. Between words, each line is shifted so that the intervals stay apart."""
    if not chart.x.has_words:
        return line.x
    return line.x + 0.5 * (chart.names.index(line.name) + 0.5) / len(chart.names) - 0.25


def band(chart: FactorChart, line: Line) -> tuple[Floats, Floats]:
    """Returns the ends of a line's intervals. A logarithmic axis has no room for 0."""
    half = np.nan_to_num(line.half)
    low = np.maximum(line.y - half, line.y / 2) if chart.y.logarithmic else line.y - half
    return low, line.y + half
