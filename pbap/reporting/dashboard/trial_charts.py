"""The charts of one arm's trials that pbap draws in place of Optuna Dashboard's own.

They follow the rule by which an arm's winner is chosen: only a complete trial has a value, and
fewer infeasible runs come before a better value. Each is Plotly's JSON, with a panel for each
objective and parameter, or pair of parameters.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from optuna.distributions import CategoricalDistribution
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from pbap.analysis.values import is_number
from pbap.reporting.dashboard.storage import violation
from pbap.reporting.style import BLUE, VERMILION, label, log_axis

Json = dict[str, Any]

_MOST_COLUMNS = 3
_MOST_PAIRS = 28  # those of eight parameters
_MOST_CELLS = 40_000  # of a surface. With more, a panel has only its dots.
_ROW_HEIGHT = 340  # in pixels
_HEADER_HEIGHT = 110
_COLOUR_BAR_WIDTH = 100
_GREY = "#8a949e"
_OUTLINE = {"color": _GREY, "width": 1}


class Trials:
    """An arm's trials, and how they rank."""

    def __init__(
        self,
        trials: Sequence[FrozenTrial],
        objectives: Sequence[str],
        directions: Sequence[StudyDirection],
    ) -> None:
        self.objectives = objectives
        self.signs = [-1 if one == StudyDirection.MAXIMIZE else 1 for one in directions]
        self.ended = [trial for trial in trials if trial.state.is_finished()]
        self.complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
        self._least_violation = min(map(violation, self.complete), default=0)
        self.contenders = list(filter(self.can_win, self.complete))
        names = sorted({name for trial in self.ended for name in trial.params})
        self.axes = [_Axis(name, self.ended) for name in names]

    def can_win(self, trial: FrozenTrial) -> bool:
        """Returns whether the trial has finite values, and no other has fewer infeasible runs."""
        return _has_values(trial) and violation(trial) <= self._least_violation

    def cost(self, trial: FrozenTrial, objective: int) -> float:
        """Returns a trial's value with the sign that makes lower better."""
        return float(self.signs[objective] * trial.values[objective])

    def best_at_points(self, x: "_Axis", y: "_Axis", objective: int) -> list[FrozenTrial]:
        """Returns the best trial at each pair of values of two parameters."""

        def order(trial: FrozenTrial) -> tuple[float, float]:
            if not _has_values(trial):
                return math.inf, math.inf
            return violation(trial), self.cost(trial, objective)

        best: dict[object, FrozenTrial] = {}
        for trial in sorted(self.ended, key=order):
            if x.name in trial.params and y.name in trial.params:
                best.setdefault((x.place(trial), y.place(trial)), trial)
        return list(best.values())

    def front(self) -> list[FrozenTrial]:
        """Returns the trials that can win and that no other such trial dominates."""
        costs = np.array([trial.values for trial in self.contenders]).reshape(-1, len(self.signs))
        costs = costs * self.signs
        return [
            trial
            for trial, own in zip(self.contenders, costs, strict=True)
            if not ((costs <= own).all(axis=1) & (costs < own).any(axis=1)).any()
        ]


class _Axis:
    """A parameter's axis. Choices are evenly spaced, and in numeric order if they are numbers."""

    def __init__(self, name: str, trials: Sequence[FrozenTrial]) -> None:
        self.name = name
        trials = [trial for trial in trials if name in trial.params]
        distribution = trials[-1].distributions[name]
        self.has_choices = isinstance(distribution, CategoricalDistribution)
        if all(is_number(trial.params[name]) for trial in trials):
            trials.sort(key=lambda trial: trial.params[name])
        self.places = list(dict.fromkeys(map(self.place, trials)))
        self.layout: Json = {"title": {"text": label(name)}}
        if self.has_choices:
            self.layout |= {"type": "category", "categoryarray": self.places}
        elif getattr(distribution, "log", False):
            self.layout = log_axis(name, self.places) | self.layout

    def place(self, trial: FrozenTrial) -> Any:
        """Returns where the trial lies on the axis."""
        value = trial.params[self.name]
        return label(value) if self.has_choices else value


class _Panel(NamedTuple):
    traces: list[Json]
    x_axis: Json
    y_axis: Json


def contour_chart(trials: Trials) -> Json:
    """Returns maps of the best value at each pair of values of two parameters."""
    title = "Contour: the best trial at each point"
    if not all(axis.has_choices for axis in trials.axes):
        title += ". Only the dots are measured"
    return _pair_chart(trials, title, by_rank=False)


def rank_chart(trials: Trials) -> Json:
    """Returns the dots of the contour chart, coloured by their rank in the arm."""
    return _pair_chart(trials, "Rank: the best trial at each point", by_rank=True)


def slice_chart(trials: Trials) -> Json:
    """Returns each complete trial's values against each of its parameters."""
    panels = []
    for (objective, name), x in product(enumerate(trials.objectives), trials.axes):
        shown = [one for one in trials.complete if x.name in one.params and _has_values(one)]
        y = _value_of(objective)
        dots = _dots("Trial", list(filter(trials.can_win, shown)), x.place, y, {"color": BLUE})
        panels.append(_Panel([*_others(trials, shown, x.place, y), dots], x.layout, _titled(name)))
    return _figure("Slice", panels, "This arm has no searched parameter, or no trial yet.")


def pareto_chart(trials: Trials) -> Json:
    """Returns the complete trials' values against each other, with the Pareto front in red."""
    front, shown = trials.front(), list(filter(_has_values, trials.complete))
    on_front = {trial.number for trial in front}
    dominated = [trial for trial in trials.contenders if trial.number not in on_front]
    panels = []
    for (first, x_name), (second, y_name) in combinations(enumerate(trials.objectives), 2):
        x, y = _value_of(first), _value_of(second)
        traces = [
            *_others(trials, shown, x, y),
            _dots("Trial", dominated, x, y, {"color": BLUE}),
            _dots("Pareto front", front, x, y, {"color": VERMILION}),
        ]
        panels.append(_Panel(traces, _titled(x_name), _titled(y_name)))
    return _figure("Pareto front", panels, "This needs two objectives.")


CHARTS = {
    "contour": contour_chart,
    "rank": rank_chart,
    "slice": slice_chart,
    "pareto_front": pareto_chart,
}

Coordinate = Callable[[FrozenTrial], Any]


def _pair_chart(trials: Trials, title: str, by_rank: bool) -> Json:
    pairs = list(combinations(trials.axes, 2))
    if len(pairs) > _MOST_PAIRS:
        title += f" (the first {_MOST_PAIRS} of {len(pairs)} pairs)"
    panels, scales = [], {}
    for objective, name in enumerate(trials.objectives):
        scale = _numbered("coloraxis", objective)
        colour = _rank_of(trials, objective) if by_rank else _value_of(objective)
        scales[scale] = {
            "colorscale": "Viridis",
            "reversescale": by_rank or trials.signs[objective] == 1,  # yellow is better
            "colorbar": _colour_bar(f"Rank by {name}" if by_rank else name, objective, trials),
        }
        for x, y in pairs[:_MOST_PAIRS]:
            best = trials.best_at_points(x, y, objective)
            coloured = list(filter(trials.can_win, best))
            marker = {"color": list(map(colour, coloured)), "coloraxis": scale}
            traces = [
                *_others(trials, best, x.place, y.place),
                _dots(f"Trial, by {label(name)}", coloured, x.place, y.place, marker),
            ]
            if not by_rank and coloured and len(x.places) * len(y.places) <= _MOST_CELLS:
                traces.insert(0, _surface(coloured, x, y, colour) | {"coloraxis": scale})
            x_layout = x.layout
            if len(trials.objectives) > 1:
                x_layout = x_layout | _titled(f"{x.name} (colour: {name})")
            panels.append(_Panel(traces, x_layout, y.layout))
    figure = _figure(title, panels, "This needs two searched parameters, and a trial.")
    figure["layout"] |= scales
    return figure


def _surface(trials: Sequence[FrozenTrial], x: _Axis, y: _Axis, value: Coordinate) -> Json:
    """Returns the colours behind the dots. They are interpolated if a parameter is a range."""
    values = {(x.place(trial), y.place(trial)): value(trial) for trial in trials}
    z = [[values.get((column, row)) for column in x.places] for row in y.places]
    surface = {"x": x.places, "y": y.places, "z": z, "hoverinfo": "skip"}
    if x.has_choices and y.has_choices:
        return surface | {"type": "heatmap"}
    return surface | {"type": "contour", "connectgaps": True, "contours": {"coloring": "heatmap"}}


def _others(
    trials: Trials, shown: Sequence[FrozenTrial], x: Coordinate, y: Coordinate
) -> list[Json]:
    """Returns grey marks for those of the shown trials that cannot win."""
    infeasible = [one for one in shown if _has_values(one) and not trials.can_win(one)]
    without_value = [one for one in shown if not _has_values(one)]
    return [
        _dots("More infeasible runs", infeasible, x, y, {"color": _GREY, "symbol": "diamond"}),
        _dots("Pruned or failed", without_value, x, y, {"color": _GREY, "symbol": "x"}),
    ]


def _dots(
    name: str, trials: Sequence[FrozenTrial], x: Coordinate, y: Coordinate, marker: Json
) -> Json:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "legendgroup": name,
        "x": list(map(x, trials)),
        "y": list(map(y, trials)),
        "customdata": [trial.number for trial in trials],
        "hovertext": list(map(_hover_text, trials)),
        "hoverinfo": "text",
        "marker": {"size": 9, "line": _OUTLINE} | marker,
    }


def _hover_text(trial: FrozenTrial) -> str:
    outcome = ", ".join(map(str, trial.values)) if _has_values(trial) else trial.state.name.lower()
    lines = [f"Trial {trial.number}: {outcome}"]
    lines += [f"{name}={value}" for name, value in trial.params.items()]
    lines += [f"{name}: {value:g}" for name, value in trial.constraints.items()]
    return "<br>".join(map(label, lines))


def _figure(title: str, panels: Sequence[_Panel], if_empty: str) -> Json:
    """Returns the panels in a grid, with one legend."""
    if not panels:
        hidden = {"visible": False}
        empty = {"height": _HEADER_HEIGHT, "xaxis": hidden, "yaxis": hidden}
        return {"data": [], "layout": empty | _titled(f"{title}. {if_empty}")}
    columns = 2 if len(panels) == 4 else min(len(panels), _MOST_COLUMNS)
    rows = math.ceil(len(panels) / columns)
    layout = {
        "title": {"text": f"<b>{title}</b>", "x": 0.01},
        "height": _HEADER_HEIGHT + rows * _ROW_HEIGHT,
        "margin": {"t": _HEADER_HEIGHT, "b": 60, "r": _COLOUR_BAR_WIDTH},
        "grid": {"rows": rows, "columns": columns, "pattern": "independent", "xgap": 0.25},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "showlegend": True,
    }
    data, in_legend = [], set()
    for place, panel in enumerate(panels):
        layout[_numbered("xaxis", place)] = panel.x_axis
        layout[_numbered("yaxis", place)] = panel.y_axis
        axes = {"xaxis": _numbered("x", place), "yaxis": _numbered("y", place)}
        for trace in panel.traces:
            if trace["x"]:
                name = trace.get("name")
                data.append(trace | axes | {"showlegend": bool(name) and name not in in_legend})
                in_legend.add(name)
    return {"data": data, "layout": layout}


def _colour_bar(title: str, objective: int, trials: Trials) -> Json:
    """Returns the place of an objective's colour bar. Those of all objectives form a column."""
    share = 1 / len(trials.objectives)
    return {
        "title": {"text": label(title), "side": "right"},
        "len": share,
        "y": 1 - objective * share,
        "yanchor": "top",
    }


def _has_values(trial: FrozenTrial) -> bool:
    return trial.state == TrialState.COMPLETE and all(map(math.isfinite, trial.values))


def _value_of(objective: int) -> Coordinate:
    return lambda trial: trial.values[objective]


def _rank_of(trials: Trials, objective: int) -> Coordinate:
    """Returns a function that gives 1 for the best trial, and the same rank to equal ones."""
    costs = sorted(trials.cost(trial, objective) for trial in trials.contenders)
    return lambda trial: 1 + bisect_left(costs, trials.cost(trial, objective))


def _titled(text: str) -> Json:
    return {"title": {"text": label(text)}}


def _numbered(name: str, place: int) -> str:
    """Returns Plotly's name for one of several axes: x, x2, x3 and so on."""
    return name if place == 0 else f"{name}{place + 1}"
