"""Figures of results against parameters: heat maps, effects and Pareto fronts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pbap.analysis.comparison import Comparison
from pbap.analysis.results import auto_arms
from pbap.analysis.settings import estimated_settings, tried_settings
from pbap.analysis.values import describe, distinct_values, is_number, levels, places_in, show_all
from pbap.errors import InputError, suggest
from pbap.reporting.figure_parts import each_arm, is_spaced_by_factors, metric_axis_title
from pbap.reporting.nearest import nearest_map
from pbap.reporting.style import INK, faint, label, log_axis, short_labels, styled

_MOST_LEVELS = 21  # more values than this are drawn on a number line
_GRID_SHARE = 0.75  # of the cells must have been tried, or the map would be mostly blank
_MOST_DOTS = 600
_NEIGHBOURS = 9  # settings whose single runs share a colour, since the best of them is only lucky
_HALO = {"color": "white", "width": 1}


def plot_heatmap(
    comparison: Comparison, arm: str, *, x: str = "crossover_rate", y: str = "mutation_rate"
) -> Figure:
    """Draws an arm's metric or first objective against two of its parameters. Yellow is lower.

    A cell of a grid shows the best setting with those two values that ran in full. In any other
    search, each point takes the colour of the nearest setting, and one that did not run in full
    counts with an estimate. Under `auto` the colour is the median of the nine nearest. A star marks
    the best setting, and dots mark those that cannot be told from it.

    Args:
        comparison: What `pbap.compare` returns.
        arm: The arm's name.
        x: The parameter on the horizontal axis.
        y: The parameter on the vertical axis.

    Returns:
        A Plotly figure.

    Raises:
        InputError: There is no such arm, or none of its finished settings has both parameters.

    Example:
        >>> import pbap
        >>> study = {"instances": ["paper:1", "paper:2"], "seeds": 3, "evaluations": 200}
        >>> study["name"] = "plot-heatmap"
        >>> study |= {"arms": {"sga": {"population": [10, 30], "mutation_rate": [0.1, 0.5]}}}
        >>> comparison = pbap.compare(pbap.run(study, workers=0).name)
        >>> figure = pbap.plot_heatmap(comparison, "sga", x="population")
        >>> figure.layout.xaxis.ticktext
        ('10', '30')
    """
    if arm not in (arms := list(comparison.results.arms["arm"])):
        raise InputError(f"the study has no arm '{arm}'. {suggest(arm, arms)}")
    settings, measure = _settings(comparison), comparison.objective
    own = _with_values(settings[settings["arm"] == arm], x=x, y=y)
    if own.empty:
        raise InputError(f"no finished setting of '{arm}' has both '{x}' and '{y}'.")
    own = pd.concat([own, _dropped(comparison, arm, x=x, y=y)], ignore_index=True)
    columns, rows = levels(own["params"], x), levels(own["params"], y)
    own = own.assign(column=places_in(columns, own["x"]), row=places_in(rows, own["y"]))
    cells = own.drop_duplicates(["column", "row"])  # the best come first
    figure = Figure()
    small = max(len(columns), len(rows)) <= _MOST_LEVELS
    is_auto = arm in auto_arms(comparison.results)  # all cells but the winner's would be blank
    if small and not is_auto and len(cells) >= _GRID_SHARE * len(columns) * len(rows):
        place_x, place_y = cells["column"], cells["row"]
        axes = _level_axis(x, columns), _level_axis(y, rows)
        values = np.full((len(rows), len(columns)), np.nan)
        texts = np.full(values.shape, "", dtype=object)
        values[place_y, place_x] = cells[measure].where(cells["state"] != "PRUNED")
        texts[place_y, place_x] = _names(cells)
        hover = "%{text}: %{z:,.2f}<extra></extra>"
        figure.add_heatmap(z=values, text=texts, hovertemplate=hover, xgap=1, ygap=1)
        tried = pd.Series(False, cells.index)
    else:
        cells = _thinned(own if is_auto else cells)
        (place_x, axis_x), (place_y, axis_y) = _placed(cells["x"], x), _placed(cells["y"], y)
        axes = axis_x, axis_y
        colours = nearest_map(place_x, place_y, cells[measure], axes, _NEIGHBOURS if is_auto else 1)
        figure.add_heatmap(**colours, hoverinfo="skip")
        tried = cells["state"] != "PRUNED"
    figure.update_traces(coloraxis="coloraxis", hoverongaps=False)
    in_part = "Few runs only" if is_auto else "Dropped by racing"
    near = own.groupby(["column", "row"])["near_best"].transform("any")[cells.index]
    for name, chosen, symbol, size in (
        ("Best", cells["best"], "star", 14),
        ("Not told from it", near & ~cells["best"], "circle", 7),
        ("Less feasible", cells["flattered"], "x", 9),
        ("Other settings", tried & ~near & ~cells["flattered"], "square", 5),
        (in_part, cells["state"] == "PRUNED", "triangle-down", 5 if is_auto else 7),
    ):
        figure.add_scatter(
            x=place_x[chosen],
            y=place_y[chosen],
            name=name,
            mode="markers",
            zorder=int(name == "Best"),
            marker={"color": INK, "symbol": symbol, "size": size, "line": _HALO},
            text=_names(cells[chosen]),
            customdata=cells.loc[chosen, measure],
            hovertemplate="%{text}: %{customdata:,.2f}<extra></extra>",
        )
    bar = _scale(comparison, measure) | {"title_side": "right", "thickness": 12, "outlinewidth": 0}
    scale = {"colorscale": "Viridis", "reversescale": True, "colorbar": bar}
    return styled(figure, showlegend=True, xaxis=axes[0], yaxis=axes[1], coloraxis=scale)


def plot_effect(comparison: Comparison, parameter: str = "population") -> Figure:
    """Draws the metric or first objective against one parameter, with a dot for each setting.

    A line joins the best setting at each value. A cross marks a setting with more infeasible runs
    than its arm's best. The settings that `auto` ran only in part count with an estimate.

    Args:
        comparison: What `pbap.compare` returns.
        parameter: The parameter's name.

    Returns:
        A Plotly figure.

    Raises:
        InputError: No finished setting has the parameter.

    Example:
        >>> import pbap
        >>> study = {"instances": ["paper:1", "paper:2"], "seeds": 3, "evaluations": 200}
        >>> study["name"] = "plot-effect"
        >>> study |= {"arms": {"sga": {"population": [10, 30], "mutation_rate": [0.1, 0.5]}}}
        >>> comparison = pbap.compare(pbap.run(study, workers=0).name)
        >>> figure = pbap.plot_effect(comparison, "mutation_rate")
        >>> figure.layout.xaxis.title.text
        'mutation_rate'
    """
    estimated = (_dropped(comparison, arm, x=parameter) for arm in auto_arms(comparison.results))
    table = _with_values(
        pd.concat([_settings(comparison), *estimated], ignore_index=True), x=parameter
    )
    varied = table.groupby("arm")["x"].transform("nunique") > 1
    table = table[varied] if varied.any() else table
    table["place"], axis = _placed(table["x"], parameter)
    figure, measure = Figure(), comparison.objective
    for name, arm, line, own in each_arm(comparison, table):
        best = own.drop_duplicates("place").sort_values("place")
        # Of many single runs, the best at a value is only the luckiest.
        few = len(best) <= _MOST_LEVELS and name not in auto_arms(comparison.results)
        dots = _thinned(own)
        _add_dots(figure, arm, dots, dots["place"], dots[measure], _pale(line), showlegend=not few)
        if few:
            mode = "lines+markers" if all(map(is_number, own["x"])) else "markers"
            look = {"color": line["color"], "size": 9}
            _add_dots(figure, arm, best, best["place"], best[measure], look, mode=mode, line=line)
    return styled(
        figure, height=340, showlegend=True, xaxis=axis, yaxis=_scale(comparison, measure)
    )


def plot_pareto(comparison: Comparison) -> Figure:
    """Draws each finished setting on the study's two objectives.

    A line joins each arm's Pareto front.

    Args:
        comparison: What `pbap.compare` returns.

    Returns:
        A Plotly figure.

    Raises:
        InputError: The study has only one objective.

    Example:
        >>> import pbap
        >>> study = {"instances": ["paper:1", "paper:2"], "seeds": 3, "evaluations": 200}
        >>> study["name"] = "plot-pareto"
        >>> study["objective"] = ["gap", "convergence"]
        >>> study["arms"] = {"sga": {"population": [10, 30]}}
        >>> comparison = pbap.compare(pbap.run(study, workers=0).name)
        >>> figure = pbap.plot_pareto(comparison)
        >>> figure.layout.yaxis.title.text
        'Convergence (%)'
    """
    if len(comparison.results.objectives) < 2:
        raise InputError("a Pareto front needs two objectives. List two under `objective`.")
    x, y = comparison.results.objectives
    fronts = comparison.pareto.assign(flattered=False)
    figure, settings = Figure(), _settings(comparison)
    settings = settings[settings["arm"].isin(fronts["arm"])]
    for name, arm, line, own in each_arm(comparison, settings):
        dots, front = _thinned(own), fronts[fronts["arm"] == name]
        _add_dots(figure, arm, dots, dots[x], dots[y], _pale(line), showlegend=False)
        look, steps = {"color": line["color"], "size": 9}, line | {"shape": "hv"}
        _add_dots(figure, arm, front, front[x], front[y], look, mode="lines+markers", line=steps)
    return styled(figure, showlegend=True, xaxis=_scale(comparison, x), yaxis=_scale(comparison, y))


def _settings(comparison: Comparison) -> pd.DataFrame:
    """Returns the settings, as `flattered` where they have more infeasible runs than the best."""
    table = comparison.settings
    fewest = table.groupby("arm")["infeasible"].transform("first")
    return table.assign(flattered=table["infeasible"] > fewest, state="COMPLETE")


def _dropped(comparison: Comparison, arm: str, **parameters: str) -> pd.DataFrame | None:
    """Returns the arm's settings that did not run in full, by their estimated result."""
    results, measure = comparison.results, comparison.objective
    tried = tried_settings(results)
    tried = estimated_settings(results, tried[tried["arm"] == arm], measure)
    both = tried["params"].map(lambda params: all(name in params for name in parameters.values()))
    dropped = tried[both & (tried["state"] == "PRUNED")].sort_values(measure)
    if dropped.empty:
        return None
    searched = results.arms.set_index("arm").loc[arm, "searched"]
    names = [f"{describe(params, searched)} (estimated)" for params in dropped["params"]]
    return _with_values(dropped, **parameters).assign(
        setting=names, near_best=False, flattered=False
    )


def _scale(comparison: Comparison, metric: str) -> dict[str, Any]:
    return {"title": label(metric_axis_title(comparison.results, metric)), "tickformat": ",~f"}


def _with_values(settings: pd.DataFrame, **parameters: str) -> pd.DataFrame:
    """Returns the settings that have the parameters, with their values in the named columns."""
    for column, name in parameters.items():
        values = [params.get(name) for params in settings["params"]]
        if all(value is None for value in values):
            known = dict.fromkeys(key for params in settings["params"] for key in params)
            raise InputError(
                f"no finished setting has the parameter '{name}'. {suggest(name, known)}"
            )
        settings = settings.assign(**{column: pd.Series(values, settings.index, dtype=object)})
    return settings.dropna(subset=list(parameters))


def _placed(values: pd.Series, name: str) -> tuple[pd.Series, dict[str, Any]]:
    """Returns the values' places and their axis: even steps for words, else a number line."""
    distinct = distinct_values(values)
    if not all(map(is_number, distinct)):
        distinct.sort(key=str)
        return pd.Series(places_in(distinct, values), values.index), _level_axis(name, distinct)
    axis = (
        log_axis(label(name), distinct)
        if is_spaced_by_factors(distinct)
        else {"title": label(name)}
    )
    return values.astype(float), axis | ({"tickvals": distinct} if len(distinct) <= 11 else {})


def _level_axis(name: str, values: Sequence[object]) -> dict[str, Any]:
    return {
        "title": label(name),
        "tickvals": list(range(len(values))),
        "ticktext": list(short_labels(show_all(values)).values()),
        "range": [-0.5, len(values) - 0.5],
        "showgrid": False,
    }


def _thinned(settings: pd.DataFrame) -> pd.DataFrame:
    """Returns settings from the best to the worst at even steps, to keep the page small."""
    return settings.iloc[:: 1 + (len(settings) - 1) // _MOST_DOTS]


def _names(settings: pd.DataFrame) -> list[str]:
    return [label(setting) for setting in settings["setting"]]


def _pale(line: dict[str, str]) -> dict[str, object]:
    return {"color": faint(line["color"], 0.3), "size": 6}


def _add_dots(
    figure: Figure,
    arm: str,
    settings: pd.DataFrame,
    x: pd.Series,
    y: pd.Series,
    marker: dict[str, Any],
    mode: str = "markers",
    **look: object,
) -> None:
    figure.add_scatter(
        x=x,
        y=y,
        name=arm,
        legendgroup=arm,
        text=_names(settings),
        hovertemplate="%{text}: %{y:,.2f}",
        marker=marker | {"symbol": np.where(settings["flattered"], "x", "circle")},
        mode=mode,
        **look,
    )
