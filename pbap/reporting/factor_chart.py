"""What a figure by factors shows: panels of lines with their intervals. Two renderers draw it."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from pbap.analysis.comparison import Comparison
from pbap.analysis.convergence import Axis
from pbap.analysis.factors import BUDGET, Factor
from pbap.analysis.results import RUN_METRICS
from pbap.analysis.statistics import Floats
from pbap.analysis.sweep import Cut
from pbap.analysis.values import is_number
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
_POINTS_OF_A_LEVEL = 100  # as many as a curve has, since printed markers stand on them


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
    if kind == "convergence" and comparison.metric not in RUN_METRICS:
        raise InputError(
            f"no curve of {comparison.metric} is stored, only its final value. Draw its effect, or"
            f" give {option('metric', 'gap')}."
        )
    roles = _roles(kind, {"x": x, "lines": lines, "facet": facet}, at)
    cut = comparison.sweep.cut([name for name in roles.values() if name != ARM], at)
    if cut.levels.empty:
        raise InputError(f"there is nothing to draw. {' '.join(cut.notes)}")
    levels = cut.levels.assign(line=_line_names(cut, roles), panel=_labels(cut, roles.get("facet")))
    _check_size(levels)
    if kind == "effect":
        points, x_scale, y_scale = _effect(comparison, cut, levels, roles["x"])
    else:
        points, x_scale, y_scale = _convergence(comparison, cut, levels, against)

    titles = _in_order(points, "panel", cut, roles.get("facet"))
    panels: dict[str, list[Line]] = {title: [] for title in titles}
    for (title, name), own in points.groupby(["panel", "line"], sort=False):
        values = own[["x", "y", "half", "feasible"]].to_numpy(float).T
        panels[title].append(Line(name, *values))
    names = _in_order(points, "line", cut, roles.get("lines"))
    # Costs differ too much between instances to share an axis.
    shares_y = kind == "convergence" or comparison.metric != "service_time"
    return FactorChart(kind, panels, names, x_scale, y_scale, shares_y, cut)


def _effect(
    comparison: Comparison, cut: Cut, levels: pd.DataFrame, x: str
) -> tuple[pd.DataFrame, Scale, Scale]:
    """Returns a point for each of the levels, and the two axes."""
    if levels["mean"].isna().all():
        when = " by then" if cut.at else " on these instances"
        raise InputError(f"no run has a value of {comparison.metric}{when}, so none is drawn.")
    key, factor = cut.factor(x)
    codes, rows = np.unique(levels[key], return_inverse=True)
    places, x_scale = _level_scale(factor._replace(levels=[factor.levels[code] for code in codes]))
    points = levels.assign(x=places[rows], y=levels["mean"], half=levels["mean_ci"])
    title = metric_axis_title(comparison.results, comparison.metric)
    if len(cut.at) == 1:
        title += f" at {cut.at[0]:,} evaluations"
    return points.sort_values("x", kind="stable"), x_scale, Scale(title)


def _convergence(
    comparison: Comparison, cut: Cut, levels: pd.DataFrame, against: Axis
) -> tuple[pd.DataFrame, Scale, Scale]:
    """Returns the points of a mean curve for each of the levels that has one, and the two axes."""
    curves, keys = cut.curves(against), [*cut.keys, "arm"]
    if curves.empty:
        raise InputError("no arm has a usable curve with a feasible plan. The notes say why.")
    ends = curves.groupby(keys)[against].transform("max")
    curves = curves[curves[against] >= ends.clip(upper=curves_start(curves, against))]
    points = curves.merge(levels[[*keys, "line", "panel"]]).rename(
        columns={against: "x", "mean_gap": "y", "gap_ci": "half"}
    )
    # An arm of one evaluation is a level line, and must not stretch the axis back to 1.
    is_curve = points.duplicated(keys, keep=False)
    if is_curve.any():
        first, last = points.loc[is_curve, "x"].agg(["min", "max"])
        is_level = ~is_curve & (points["x"] <= first)
        spread = points[is_level].drop(columns="x").merge(_steps(first, last), how="cross")
        points = pd.concat([points[~is_level], spread], ignore_index=True)
    axis = gap_axis(comparison.sweep.winner_runs, "Gap", points["y"])
    y_scale = Scale(axis["title"], axis["type"] == "log")
    return points.assign(feasible=1), Scale(AXES[against], logarithmic=True), y_scale


def _steps(first: float, last: float) -> pd.DataFrame:
    return pd.DataFrame({"x": np.geomspace(first, last, _POINTS_OF_A_LEVEL)})


def _labels(cut: Cut, name: str | None) -> pd.Series:
    """Returns for each of the cut's levels its arm, a text such as "ships=20", or "" for None."""
    if name is None:
        return pd.Series("", cut.levels.index)
    if name == ARM:
        return cut.levels["arm"]
    key, factor = cut.factor(name)
    return cut.levels[key].map(dict(enumerate(f"{factor.name}={one}" for one in factor.labels)))


def _line_names(cut: Cut, roles: dict[str, str]) -> pd.Series:
    """Returns the name of each level's line. It names the arm, if a panel has several."""
    arms, lines = cut.levels["arm"], roles.get("lines", ARM)
    if lines == ARM or roles.get("facet") == ARM or arms.nunique() == 1:
        return _labels(cut, lines)
    return arms + ", " + _labels(cut, lines)


def _in_order(points: pd.DataFrame, column: str, cut: Cut, name: str | None) -> list[str]:
    """Returns the texts in a column, in the order of a factor's levels and then of the arms."""
    rows = cut.levels[[*cut.keys, "arm"]].merge(points.drop_duplicates([*cut.keys, "arm"]))
    if name and name != ARM:
        rows = rows.sort_values(cut.factor(name)[0], kind="stable")
    return list(rows[column].unique())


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
