"""What the figures of a comparison share: their runs, the order of the arms, and a gap's axis."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pbap.analysis.comparison import Comparison
from pbap.analysis.convergence import Axis
from pbap.analysis.metrics import metric_title, metric_unit
from pbap.analysis.references import reference_name
from pbap.analysis.results import Results
from pbap.errors import InputError, suggest
from pbap.reporting.style import arm_lines, log_axis, short_labels, short_names

MOST_PANELS = 12  # of one kind, on a page or in a figure
AXES = {"evaluations": "Evaluations", "seconds": "Search time (s)"}


class ShownArm(NamedTuple):
    name: str
    label: str  # short, unlike every other arm's, and escaped for Plotly
    line: dict[str, str]
    rows: pd.DataFrame


def each_arm(comparison: Comparison, table: pd.DataFrame) -> Iterator[ShownArm]:
    """Yields each arm that has rows in the table, the best first."""
    lines = arm_lines(comparison.results.arms["arm"])
    labels = short_labels(lines)
    for arm in dict.fromkeys([*comparison.arms["arm"], *lines]):
        rows = table[table["arm"] == arm]
        if len(rows):
            yield ShownArm(arm, labels[arm], lines[arm], rows)


def arm_names(comparison: Comparison, width: int) -> dict[str, str]:
    """Returns each arm's name in about this many letters."""
    return short_names(comparison.results.arms["arm"], width)


def runs_on(comparison: Comparison, instance: str | None) -> pd.DataFrame:
    runs = comparison.runs
    if instance is None:
        return runs
    if instance not in (known := runs["instance"].unique()):
        raise InputError(f"no runs are compared on '{instance}'. {suggest(instance, known)}")
    return runs[runs["instance"] == instance]


def gap_axis(runs: pd.DataFrame, what: str, gaps: pd.Series) -> dict[str, Any]:
    """Returns an axis from 0, or a logarithmic one where large gaps would flatten the others."""
    mixed = runs["reference_is"].nunique() > 1
    title = f"{what} (%)" if mixed else f"{what} to {reference_name(runs)} (%)"
    if gaps.min() > 0 and gaps.max() > max(50, 30 * gaps.min()):
        return log_axis(title, gaps)
    return {"title": title, "type": "linear", "rangemode": "tozero"}


def final_axis(comparison: Comparison, what: str, values: pd.Series) -> dict[str, Any]:
    """Returns the axis for the column `final_column`. `what` is "Final" or "Mean"."""
    if final_column(comparison) == "gap":
        return gap_axis(comparison.runs, f"{what} gap", values)
    title = metric_axis_title(comparison.results, comparison.metric, mean=False)
    return {"title": title, "type": "linear"}


def final_column(comparison: Comparison) -> str:
    """Returns what figures of runs show: the metric, but gaps for costs, whose scales differ."""
    return "gap" if comparison.metric in ("service_time", "gap") else "value"


def drawable_runs(comparison: Comparison, instance: str | None = None) -> pd.DataFrame:
    """Returns the feasible runs that have a value in `final_column`."""
    runs = runs_on(comparison, instance)
    return runs[runs["feasible"] & runs[final_column(comparison)].notna()]


def metric_axis_title(results: Results, metric: str, mean: bool = True) -> str:
    """Returns a title such as "Mean service time (hours)" or "Longest wait"."""
    title, unit = metric_title(results, metric), metric_unit(results, metric)
    if mean and metric in ("service_time", "gap"):
        title = f"mean {title}"
    if metric not in results.metrics:
        title = title.capitalize()
    return f"{title} ({unit})" if unit else title


def is_spaced_by_factors(values: Sequence[float]) -> bool:
    """Returns whether the values crowd the low end of a wide range, as 10, 30 and 100 do."""
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    return bool(low > 0 and high >= 8 * low and middle < 0.35 * (low + high))


def curves_start(curves: pd.DataFrame, against: Axis) -> float:
    """Returns where to start drawing. The random plans of the first thousandth would fill it."""
    keys = [key for key in curves if key not in (against, "mean_gap", "gap_ci")]
    ends = curves.groupby(keys)[against].max()
    searching = curves.groupby(keys).size() > 1
    return float(ends[searching].min() / 1000) if searching.any() else 0.0


def checked_axis(against: Axis) -> Axis:
    if against not in AXES:
        raise InputError(f"against cannot be {against!r}. {suggest(str(against), AXES)}")
    return against
