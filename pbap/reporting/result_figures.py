"""Figures of final results: their spread, each instance, and the best plan."""

import numpy as np
from plotly.graph_objects import Figure

from pbap.analysis.comparison import Comparison
from pbap.errors import InputError
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.reporting.columns import amount
from pbap.reporting.drawing.chart import to_plotly
from pbap.reporting.drawing.layout import draw_plan
from pbap.reporting.drawing.summary import objective_unit
from pbap.reporting.figure_parts import drawable_runs, each_arm, final_axis, final_column, runs_on
from pbap.reporting.style import faint, label, short_labels, styled

_MOST_DOTS = 500


def plot_distributions(comparison: Comparison, *, instance: str | None = None) -> Figure:
    """Draws the final gaps or the metric of each arm's feasible runs, as a box and up to 500 dots.

    The box shows the quartiles, and its whiskers show the best and the worst run.

    Args:
        comparison: What `pbap.compare` returns.
        instance: The name of one instance. By default, all the compared instances.

    Returns:
        A Plotly figure.

    Raises:
        InputError: No runs are compared on the instance.

    Example:
        >>> import pbap
        >>> study = {"instances": ["paper:1", "paper:2"], "seeds": 3, "evaluations": 200}
        >>> study |= {"name": "plot-distributions", "arms": {"sga": {}, "cga": {}}}
        >>> comparison = pbap.compare(pbap.run(study, workers=0).name)
        >>> figure = pbap.plot_distributions(comparison)
        >>> sorted(figure.layout.yaxis.ticktext)
        ['cga', 'sga']
    """
    figure, names = Figure(), []
    random = np.random.default_rng(0)
    column = final_column(comparison)
    drawn = drawable_runs(comparison, instance)
    axis = final_axis(comparison, "Final", drawn[column])
    for row, (_, name, line, own) in enumerate(each_arm(comparison, drawn)):
        names.append(name)
        quartiles = own[column].quantile([0, 0.25, 0.5, 0.75, 1])
        parts = zip(("lowerfence", "q1", "median", "q3", "upperfence"), quartiles, strict=True)
        figure.add_box(
            **{part: [value] for part, value in parts},
            y=[row - 0.14],
            orientation="h",
            width=0.3,
            name=names[-1],
            line={"color": line["color"], "width": 1.5},
            fillcolor=faint(line["color"]),
            xhoverformat=".2f",
            hoverinfo="x",
        )
        dots = own.sample(min(len(own), _MOST_DOTS), random_state=random)
        figure.add_scatter(
            x=dots[column],
            y=(row + random.uniform(0.1, 0.32, len(dots))).round(3),
            name=names[-1],
            mode="markers",
            marker={"color": faint(line["color"], 0.45), "size": 5},
            text=[f"{label(run.instance)}, seed {run.seed}" for run in dots.itertuples()],
            hovertemplate="%{text}: %{x:.2f}" + ("%" if column == "gap" else ""),
        )
    return styled(
        figure,
        height=90 + max(44, min(80, 480 // max(1, len(names)))) * len(names),
        margin={"t": 16},
        showlegend=False,
        xaxis=axis | {"title": label(axis["title"])},
        yaxis=_rows(names),
    )


def plot_instances(comparison: Comparison) -> Figure:
    """Draws each arm's mean gap or metric on each instance, with its 95% interval.

    A cross in place of a dot means that some runs were infeasible.

    Args:
        comparison: What `pbap.compare` returns.

    Returns:
        A Plotly figure.

    Example:
        >>> import pbap
        >>> study = {"instances": ["paper:1", "paper:2"], "seeds": 3, "evaluations": 200}
        >>> study |= {"name": "plot-instances", "arms": {"sga": {}, "cga": {}}}
        >>> comparison = pbap.compare(pbap.run(study, workers=0).name)
        >>> figure = pbap.plot_instances(comparison)
        >>> len(figure.layout.xaxis.ticktext)
        2
    """
    table = comparison.instances
    names = list(table["instance"].unique())
    places = {name: place for place, name in enumerate(names)}
    column = "mean_gap" if final_column(comparison) == "gap" else "mean"
    axis = final_axis(comparison, "Mean", table[column])
    figure, arms = Figure(), len(comparison.arms)
    for index, (_, arm, line, own) in enumerate(each_arm(comparison, table)):
        half = own["mean_ci"]
        if comparison.metric == "service_time":
            half = 100 * half / own["reference"].where(own["reference"] > 0)
        figure.add_scatter(
            x=own["instance"].map(places) + 0.5 * (index + 0.5 - arms / 2) / arms,
            y=own[column],
            error_y={"array": half, "width": 0, "thickness": 1.5, "color": line["color"]},
            name=arm,
            mode="markers",
            marker={
                "color": line["color"],
                "size": 8 if len(table) <= 150 else 4,
                "symbol": ["circle" if share == 1 else "x" for share in own["feasible"]],
            },
            text=[label(name) for name in own["instance"]],
            hovertemplate="%{text}: %{y:.2f}" + ("%" if column == "mean_gap" else ""),
        )
    every = 1 + len(names) // 45
    return styled(
        figure,
        showlegend=True,
        xaxis={
            "title": "Instance",
            "tickvals": list(range(0, len(names), every)),
            "ticktext": list(short_labels(names).values())[::every],
            "showgrid": False,
        },
        yaxis=axis | {"title": label(axis["title"])},
    )


def plot_best_plan(comparison: Comparison, *, instance: str | None = None) -> Figure:
    """Draws the best plan of any arm, as a chart of berths by time.

    A feasible plan comes before any infeasible one. The title names the run.

    Args:
        comparison: What `pbap.compare` returns.
        instance: The name of one instance. By default, the plan with the smallest gap is drawn.

    Returns:
        A Plotly figure.

    Raises:
        InputError: The study has no runs yet, or none are compared on the instance.

    Example:
        >>> import pbap
        >>> study = {"instances": ["paper:1", "paper:2"], "seeds": 3, "evaluations": 200}
        >>> study |= {"name": "plot-best-plan", "arms": {"sga": {}, "cga": {}}}
        >>> comparison = pbap.compare(pbap.run(study, workers=0).name)
        >>> figure = pbap.plot_best_plan(comparison, instance="paper:2")
        >>> figure.layout.title.text.split(",")[0]
        'paper:2'
    """
    problem, visits, title = best_run(comparison, instance)
    return to_plotly(draw_plan(problem, visits, title=title))


def best_run(
    comparison: Comparison, instance: str | None = None
) -> tuple[Instance, list[Visit], str]:
    """Returns the instance and the plan of the run with the smallest gap, and a title."""
    runs = runs_on(comparison, instance)
    if runs.empty:
        raise InputError(f"study '{comparison.results.name}' has no plans yet. Run it first.")
    order = ["feasible", "formulation", "gap", "objective"]  # "constrained" sorts first
    best = runs.sort_values(order, ascending=[False, True, True, True]).iloc[0]
    problem = comparison.results.instances[best["instance"]]
    title = (
        f"{best['instance']}, by {best['arm']} with seed {best['seed']}:"
        f" {problem.objective_name} {amount(best['objective'])}{objective_unit(problem)}"
    )
    if not best["feasible"]:
        title += ", infeasible"
    elif best["optimal"]:
        title += ", optimal"
    return problem, best["plan"].visits(problem), title


def _rows(names: list[str]) -> dict[str, object]:
    return {
        "tickvals": list(range(len(names))),
        "ticktext": names,
        "ticklabelstandoff": 8,
        "range": [len(names) - 0.5, -0.5],
        "showgrid": False,
        "fixedrange": True,
    }
