"""The paper's figures of where ships berth under the two formulations."""

import pandas as pd
from plotly.graph_objects import Figure

from pbap.reporting.style import INK, ORANGE, SKY, styled
from pbap.reproduction.experiments import Experiments

_FORMULATIONS = {"constrained": INK, "unconstrained": SKY}
_BERTHS = ("#c9d1d9", "#a3aeba", "#7d8b99", "#566573", ORANGE)
_PAPER_RUNS = 10


def plot_loads(experiments: Experiments, formulation: str, *, by_case: bool) -> Figure:
    """Figures 9 to 12."""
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
    """Figures 24 and 25."""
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
