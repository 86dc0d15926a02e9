"""The paper's figures, drawn from our runs, and two that it lacks."""

import math

import pandas as pd
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from pbap.reporting.setting_figures import plot_heatmap
from pbap.reporting.style import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PINK,
    SKY,
    VERMILION,
    faint,
    log_axis,
    styled,
)
from pbap.reproduction.claims import PAPER_RATES
from pbap.reproduction.experiments import PRESETS, SEARCHES, Experiments

_ARMS = {
    "cga": ("CGA", BLUE),
    "sga": ("SGA", VERMILION),
    "random": ("Random search", GREEN),
    "no-chaos": ("CGA without chaos", PINK),
}
_SOURCES = {"tent": (INK, "circle"), "logistic": (ORANGE, "diamond"), "uniform": (PINK, "square")}
_FORMULATIONS = {"constrained": INK, "unconstrained": SKY}
_BERTHS = ("#c9d1d9", "#a3aeba", "#7d8b99", "#566573", ORANGE)
_PAPER_RUNS = 10
_PANELS_ACROSS = 5


def plot_table9(experiments: Experiments) -> Figure:
    """Draws Figure 23, as gaps to the optimum, with the published means beside ours."""
    table, figure = experiments.table9, Figure()
    series = [
        *((arm, "circle", _ARMS[arm][0], _ARMS[arm][1]) for arm in SEARCHES),
        *(
            (f"published_{arm}", "diamond-open", f"{_ARMS[arm][0]}, published", _ARMS[arm][1])
            for arm in PRESETS
        ),
    ]
    for place, (column, symbol, name, colour) in enumerate(series):
        half = 100 * table[f"{column}_ci"] / table["optimum"] if column in SEARCHES else None
        figure.add_scatter(
            x=table.index + 0.1 * (place - 2),
            y=100 * (table[column] / table["optimum"] - 1),
            error_y={"array": half, "width": 0, "color": colour, "visible": half is not None},
            name=name,
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 9, "line_width": 2 * (half is None)},
            customdata=table[column],
            hovertemplate="%{customdata:,.0f} minutes, %{y:.2f}%",
        )
    cases = {"tickvals": table.index, "ticktext": _cases(table["instance"]), "showgrid": False}
    return styled(
        figure,
        xaxis={"title": "Case", **cases},
        yaxis={"title": "Mean gap to the optimum (%)", "rangemode": "tozero"},
    )


def plot_cases(experiments: Experiments) -> Figure:
    """Draws Figures 13 to 22: each search's convergence on each case."""
    table = experiments.convergence
    instances = table["instance"].unique()
    rows = math.ceil(len(instances) / _PANELS_ACROSS)
    figure = make_subplots(
        rows,
        min(len(instances), _PANELS_ACROSS),
        shared_yaxes="all",
        subplot_titles=[f"Case {case}" for case in _cases(instances)],
        horizontal_spacing=0.03,
        vertical_spacing=0.14,
        x_title="Generation",
        y_title="Gap to the optimum (%)",
    )
    for place, instance in enumerate(instances):
        for arm, own in table[table["instance"] == instance].groupby("arm", sort=False):
            (name, colour), x, y = _ARMS[arm], own["generation"], own["mean_gap"]
            half = own["gap_ci"].fillna(0)
            row, column = divmod(place, _PANELS_ACROSS)
            shared = {"row": row + 1, "col": column + 1, "legendgroup": arm, "name": name}
            figure.add_scatter(
                x=[*x, *x[::-1]],
                y=[*(y + half), *(y - half)[::-1]],
                fill="toself",
                fillcolor=faint(colour),
                mode="none",
                hoverinfo="skip",
                showlegend=False,
                **shared,
            ).add_scatter(
                x=x,
                y=y,
                mode="lines",
                line_color=colour,
                showlegend=place == 0,
                hovertemplate="%{y:.2f}% in generation %{x:,.0f}",
                **shared,
            )
    figure.update_xaxes(log_axis("", table["generation"]), tickangle=0)
    figure.update_yaxes(rangemode="tozero").update_annotations(font_size=14)
    return styled(figure, height=130 + 230 * rows, margin={"t": 70, "b": 64}, legend_y=1.07)


def plot_rates(experiments: Experiments) -> Figure:
    """Draws the grid of section 5.1, with the paper's choice marked."""
    x, y = (
        sorted(experiments.rates[name].unique()).index(rate) for name, rate in PAPER_RATES.items()
    )
    figure = plot_heatmap(experiments.grid, "cga").add_scatter(
        x=[x],
        y=[y],
        name="The paper's choice",
        mode="markers",
        marker={"symbol": "square-open", "size": 24, "color": VERMILION, "line_width": 3},
        hoverinfo="skip",
    )
    return figure.update_layout(
        height=480, xaxis_title="Crossover rate", yaxis_title="Mutation rate"
    )


def plot_ablation(experiments: Experiments) -> Figure:
    """Draws a row for each selection and mutation, and in it a mark for each source."""
    table = experiments.ablation
    table = table.assign(row=table["selection"] + " + " + table["mutation"])
    rows = list(table.groupby("row")["mean_gap"].median().sort_values().index)
    figure = Figure()
    for place, (source, (colour, symbol)) in enumerate(_SOURCES.items()):
        own = table[table["source"] == source]
        figure.add_scatter(
            x=own["mean_gap"],
            y=own["row"].map(rows.index) + 0.2 * (place - 1),
            error_x={"array": own["gap_ci"], "width": 0, "thickness": 1.5, "color": colour},
            name=f"Source: {source}",
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 8},
            text=own["row"],
            hovertemplate="%{text}: %{x:.2f}%",
        )
    names = {f"{one['selection']} + {one['mutation']}": arm for arm, one in PRESETS.items()}
    ticks = [f"<b>{row} (as {names[row].upper()})</b>" if row in names else row for row in rows]
    return styled(
        figure,
        height=110 + 36 * len(rows),
        xaxis={"title": "Mean gap to the optimum (%)", "rangemode": "tozero"},
        yaxis={
            "title": "Selection + mutation",
            "tickvals": list(range(len(rows))),
            "ticktext": ticks,
            "ticklabelstandoff": 8,
            "range": [len(rows) - 0.5, -0.5],
        },
    )


def plot_diversity(experiments: Experiments) -> Figure:
    figure, table = Figure(), experiments.diversity
    for arm, own in table.groupby("arm", sort=False):
        figure.add_scatter(
            x=own["generation"],
            y=100 * own["diversity"],
            name=_ARMS[arm][0],
            mode="lines",
            line={"color": _ARMS[arm][1], "width": 1.5},
            hovertemplate="%{y:.0f}% in generation %{x}",
        )
    yaxis = {"title": "Diversity (%)", "range": [0, 100]}
    return styled(figure, xaxis=log_axis("Generation", table["generation"]), yaxis=yaxis)


def _cases(instances: pd.Series) -> list[str]:
    return [name.removeprefix("paper:") for name in instances]


def plot_loads(experiments: Experiments, formulation: str, *, by_case: bool) -> Figure:
    """Draws one of Figures 9 to 12: the ships at each berth."""
    loads = experiments.ships_per_berth
    table, axis = _bars(loads[loads["formulation"] == formulation], "berth", "ships", by_case)
    figure = Figure()
    for berth, colour in zip(table, _BERTHS, strict=True):
        figure.add_bar(x=table.index, y=table[berth], name=berth, marker_color=colour)
    # One scale for both formulations.
    most = _bars(loads, ["formulation", "berth"], "ships", by_case=False)[0].max(axis=None)
    yaxis = {"title": "Ships", "range": [0, most + 0.5], "hoverformat": ".3~g"}
    return styled(figure, height=300, xaxis=axis, yaxis=yaxis, legend_title="Berth")


def plot_berthed(experiments: Experiments, *, by_case: bool) -> Figure:
    """Draws Figure 24 or 25: the ships that fit their berths."""
    table, axis = _bars(experiments.berthed_ships, "formulation", "berthed", by_case)
    figure = Figure()
    for name, colour in _FORMULATIONS.items():
        figure.add_bar(x=table.index, y=table[name], name=name.capitalize(), marker_color=colour)
    yaxis = {"title": "Ships berthed", "hoverformat": ".3~g"}
    return styled(figure, height=320, xaxis=axis, yaxis=yaxis)


def _bars(
    runs: pd.DataFrame, series: str | list[str], value: str, by_case: bool
) -> tuple[pd.DataFrame, dict[str, str | bool]]:
    """Returns one of the paper's views, each case or ten runs on the first, and its axis."""
    if by_case:
        runs = runs.assign(x=runs["instance"].str.removeprefix("paper:"))
    else:
        first = (runs["instance"] == runs["instance"].iloc[0]) & (runs["seed"] < _PAPER_RUNS)
        runs = runs[first].assign(x=runs["seed"].astype(str))
    axis = {"title": "Case" if by_case else "Seed", "type": "category", "showgrid": False}
    return runs.pivot_table(value, index="x", columns=series, sort=False), axis
