"""Figures of progress over a run, and of growth with instance size."""

import math
from typing import Any

import pandas as pd
from plotly.graph_objects import Figure, Scatter
from plotly.subplots import make_subplots

from pbap.analysis.comparison import Comparison
from pbap.analysis.convergence import Axis, ecdf, mean_curves
from pbap.reporting.figure_parts import (
    AXES,
    ShownArm,
    arm_names,
    checked_axis,
    each_arm,
    gap_axis,
    runs_on,
)
from pbap.reporting.style import MUTED, faint, label, log_axis, styled


def plot_convergence(
    comparison: Comparison, *, against: Axis = "evaluations", instance: str | None = None
) -> Figure:
    """Draws each arm's mean best-so-far gap, with its 95% interval as a band.

    An arm that has no meaningful curve is left out, and `comparison.notes` says why.

    Args:
        comparison: What `pbap.compare` returns.
        against: "evaluations" or "seconds", for the horizontal axis.
        instance: The name of one instance. By default, all the compared instances.

    Returns:
        A Plotly figure.

    Raises:
        InputError: `against` is another word, or no runs are compared on the instance.

    Example:
        >>> import pbap
        >>> study = {"instances": ["paper:1", "paper:2"], "seeds": 3, "evaluations": 200}
        >>> study |= {"name": "plot-convergence", "arms": {"sga": {}, "cga": {}}}
        >>> comparison = pbap.compare(pbap.run(study, workers=0).name)
        >>> figure = pbap.plot_convergence(comparison, instance="paper:1")
        >>> figure.layout.xaxis.title.text
        'Evaluations'
    """
    runs = runs_on(comparison, instance)
    curves, left = shown_curves(runs, checked_axis(against))
    xaxis = log_axis(AXES[against], curves[against])
    if left is not None:
        xaxis["range"] = [math.log10(left), math.log10(curves[against].max()) + 0.08]
    yaxis = gap_axis(runs, "Gap", curves["mean_gap"])
    floor = band_floor(curves["mean_gap"], yaxis)
    figure, lines = Figure(), []
    for arm in each_arm(comparison, curves):
        own = arm.rows
        x, mean, half = own[against], own["mean_gap"], own["gap_ci"].fillna(0)
        figure.add_scatter(
            x=[*x, *x[::-1]],
            y=[*(mean + half), *(mean - half).clip(lower=floor)[::-1]],
            fill="toself",
            fillcolor=faint(arm.line["color"]),
            mode="none",
            hoverinfo="skip",
            legendgroup=arm.label,
            showlegend=False,
        )
        lines += _curve(arm, x, mean, curves[against].max(), ".2f")
    _name_absent_arms(figure, comparison, curves)
    return styled(
        figure.add_traces(lines),
        showlegend=True,
        xaxis=xaxis,
        yaxis=yaxis,
    )


def plot_ecdf(comparison: Comparison, *, against: Axis = "evaluations") -> Figure:
    """Draws the share of (run, target) pairs that each arm has reached over its budget.

    The targets are nine gaps, from 50% down to 0.1%. An arm that has no meaningful curve is left
    out, and `comparison.notes` says why.

    Args:
        comparison: What `pbap.compare` returns.
        against: "evaluations" or "seconds", for the horizontal axis.

    Returns:
        A Plotly figure.

    Raises:
        InputError: `against` is another word.

    Example:
        >>> import pbap
        >>> study = {"instances": ["paper:1", "paper:2"], "seeds": 3, "evaluations": 200}
        >>> study |= {"name": "plot-ecdf", "arms": {"sga": {}, "cga": {}}}
        >>> comparison = pbap.compare(pbap.run(study, workers=0).name)
        >>> figure = pbap.plot_ecdf(comparison, against="seconds")
        >>> figure.layout.yaxis.title.text
        'Targets reached (%)'
    """
    curves = ecdf(comparison.runs, checked_axis(against))
    figure = Figure()
    for arm in each_arm(comparison, curves):
        shares = 100 * arm.rows["reached"]
        figure.add_traces(_curve(arm, arm.rows[against], shares, curves[against].max(), ".0f"))
    _name_absent_arms(figure, comparison, curves)
    return styled(
        figure,
        showlegend=True,
        xaxis=log_axis(AXES[against], curves[against]),
        yaxis={"title": "Targets reached (%)", "range": [-2, 102]},
    )


def plot_scaling(comparison: Comparison) -> Figure:
    """Draws each arm's mean gap, and its time for a run, against the number of ships.

    A cross in place of a dot means that some runs were infeasible.

    Args:
        comparison: What `pbap.compare` returns.

    Returns:
        A Plotly figure with two panels.

    Example:
        >>> import pbap
        >>> study = {"instances": ["paper:1", "paper:2"], "seeds": 3, "evaluations": 200}
        >>> study |= {"name": "plot-scaling", "arms": {"sga": {}, "cga": {}}}
        >>> comparison = pbap.compare(pbap.run(study, workers=0).name)
        >>> figure = pbap.plot_scaling(comparison)
        >>> figure.layout.xaxis.title.text
        'Ships'
    """
    table = comparison.scaling
    figure = make_subplots(cols=2, horizontal_spacing=0.11)
    for _, name, line, own in each_arm(comparison, table):
        for place, (column, shown) in enumerate((("mean_gap", ",.2f}%"), ("seconds", ".3g} s")), 1):
            figure.add_scatter(
                x=own["ships"],
                y=own[column],
                name=name,
                legendgroup=name,
                showlegend=place == 1,
                mode="lines+markers",
                line=line,
                marker={
                    "size": 8,
                    "symbol": ["circle" if share == 1 else "x" for share in own["feasible"]],
                },
                hovertemplate="%{x} ships: %{y:" + shown,
                row=1,
                col=place,
            )
    ships, sizes = log_axis("Ships", table["ships"]), table["ships"].unique()
    return styled(
        figure.update_xaxes(ships | ({"tickvals": sizes} if len(sizes) <= 8 else {})),
        showlegend=True,
        yaxis=gap_axis(comparison.runs, "Mean gap", table["mean_gap"]),
        yaxis2=log_axis("Time for a run (s)", table["seconds"]),
    )


def shown_curves(runs: pd.DataFrame, against: Axis) -> tuple[pd.DataFrame, float | None]:
    """Returns the mean curves as figures show them, and the axis's start if any arm searches."""
    curves = mean_curves(runs, against)
    searching = curves["arm"].isin(runs.loc[runs["evaluations"] > 1, "arm"])
    # The random plans of the first thousandth would take up most of the chart.
    ends = curves.groupby("arm")[against].transform("max")
    kept = ~(curves[against] < ends[searching].min() / 1000) | (curves[against] == ends)
    # An arm of one evaluation is a level line, and must not stretch the axis back to 1.
    starts = curves.loc[kept & searching, against]
    return curves[kept], starts.min() if len(starts) else None


def band_floor(gaps: pd.Series, axis: dict[str, Any]) -> float | None:
    """Returns the lowest that an interval may reach. Only a chosen reference can be beaten."""
    if axis["type"] == "log":
        return float(gaps.min() / 2)
    return None if gaps.min() < 0 else 0


def _name_absent_arms(figure: Figure, comparison: Comparison, curves: pd.DataFrame) -> None:
    """Names the arms that a figure lacks, since it travels without the report's notes."""
    if absent := sorted(set(comparison.runs["arm"]) - set(curves["arm"])):
        names = ", ".join(label(arm_names(comparison, 16)[arm]) for arm in absent[:2])
        more = f" and {len(absent) - 2} more" if len(absent) > 2 else ""
        figure.add_annotation(
            text=f"No usable curve: {names}{more}",
            font={"color": MUTED, "size": 12},
            showarrow=False,
            xref="paper",
            yref="paper",
            x=0.5,
            y=1,
        )


def _curve(arm: ShownArm, x: pd.Series, y: pd.Series, end: float, rounding: str) -> list[Scatter]:
    """Returns the curve, a dot where the arm stops, and a dotted level from there to the end."""
    line, shared = arm.line, {"legendgroup": arm.label, "name": arm.label}
    hover = "%{y:" + rounding + "}% after %{x:,.3~r}"
    return [
        Scatter(x=x, y=y, mode="lines", line=line | {"width": 2.2}, hovertemplate=hover, **shared),
        Scatter(
            x=[x.iloc[-1], end],
            y=[y.iloc[-1]] * 2,
            mode="lines+markers",
            line={"color": line["color"], "dash": "dot", "width": 1.2},
            marker={"size": [8, 0], "opacity": 1, "line_width": 0},
            hovertemplate=hover,
            showlegend=False,
            **shared,
        ),
    ]
