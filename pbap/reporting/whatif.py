"""The table, the chart and the page of a terminal's variants."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from plotly.graph_objects import Figure

from pbap.problem.instance import Instance
from pbap.problem.metrics import METRICS
from pbap.problem.variants import Vary, levels_text
from pbap.reporting.page import render_page
from pbap.reporting.style import MUTED, arm_lines, label, styled

AS_IT_IS = "as it is"
_GROUP_WAITS = ["priority_wait", "other_wait"]

Row = Mapping[str, Any]


def whatif_table(
    instance: Instance, vary: Vary, variants: pd.DataFrame, baseline: Row
) -> tuple[list[str], list[list[str]]]:
    """Returns the headers and the rows that a planner sees, with the terminal as it is first."""
    metrics = _GROUP_WAITS if _varies_priority(vary) else ["mean_wait", "max_wait"]
    metrics = [*metrics, *(["overdue"] if "due times" in instance.features else []), "occupancy"]

    def cells(name: str, row: Row) -> list[str]:
        objective = _number(row["objective"]) if row["feasible"] else "infeasible"
        bound = "optimal" if row["optimal"] else _number(row["lower_bound"])
        shown = (_metric(metric, row[metric]) for metric in metrics)
        return [name, objective, _change(row), bound, *shown]

    headers = ["Variant", instance.objective_name.capitalize(), "Change", "Bound"]
    headers += [metric.replace("_", " ").capitalize() for metric in metrics]
    rows = [cells(AS_IT_IS, baseline)]
    for row in variants.to_dict("records"):
        rows.append(cells(levels_text({key: f"{row[key]:.12g}" for key in vary}), row))
    return headers, rows


def table_remark(instance: Instance, variants: pd.DataFrame) -> str:
    """Returns what explains the table's units and marks, or an empty text."""
    sentences = [f"Times are in {instance.clock.unit}."] if instance.clock.unit else []
    if (variants["change"].notna() & ~variants["proven"]).any():
        sentences.append("A ? marks a change that the bounds do not prove to be a gain or a loss.")
    return " ".join(sentences)


def whatif_chart(instance: Instance, vary: Vary, variants: pd.DataFrame, baseline: Row) -> Figure:
    """Returns the objective against the key with the most values, with a line for the other keys.

    Where the weights vary, it shows the two groups' waits in its place.
    """
    x = max(vary, key=lambda key: len(vary[key]))
    others = [key for key in vary if key != x]
    measures = _GROUP_WAITS if _varies_priority(vary) else ["objective"]
    groups = variants.groupby(others, sort=False) if others else [((), variants)]
    lines = {}
    for values, rows in groups:
        levels = levels_text({key: f"{one:.12g}" for key, one in zip(others, values, strict=True)})
        for measure in measures:
            title = METRICS[measure].title if measure in METRICS else ""
            lines[", ".join(filter(None, [title, levels])) or "variants"] = measure, rows
    figure = Figure()
    for name, look in arm_lines(lines).items():
        measure, rows = lines[name]
        figure.add_scatter(name=label(name), line=look, **_trace(rows.sort_values(x), x, measure))
    if measures == ["objective"] and baseline["feasible"]:
        line = {"color": MUTED, "dash": "dot"}
        figure.add_hline(baseline["objective"], line=line, annotation_text=AS_IT_IS)
    title = "mean wait" if _varies_priority(vary) else instance.objective_name
    unit = f" ({instance.clock.unit})" if instance.clock.unit and title != "cost" else ""
    return styled(
        figure,
        showlegend=len(lines) > 1,
        xaxis={"title": x, "tickvals": vary[x]},
        yaxis={"title": label(title.capitalize() + unit)},
    )


def whatif_page(
    instance: Instance, vary: Vary, variants: pd.DataFrame, baseline: Row, notes: Sequence[str]
) -> str:
    """Returns the chart and the table as one HTML file, which needs no network."""
    headers, rows = whatif_table(instance, vary, variants, baseline)
    caption = ["Each point is the best plan found for a variant."]
    if not _varies_priority(vary) and (variants["feasible"] & ~variants["optimal"]).any():
        caption.append("A whisker reaches down to the bound, which no plan can beat.")
    if not variants["feasible"].all():
        caption.append("A cross is an infeasible plan.")
    return render_page(
        "whatif.html",
        title=f"Variants of {instance.name}",
        figure=whatif_chart(instance, vary, variants, baseline),
        caption=" ".join(caption),
        headers=headers,
        rows=rows,
        remark=table_remark(instance, variants),
        notes=notes,
    )


def _varies_priority(vary: Vary) -> bool:
    return vary.get("priority", [1]) != [1]


def _trace(rows: pd.DataFrame, x: str, measure: str) -> dict[str, Any]:
    trace = {
        "x": rows[x].tolist(),
        "y": rows[measure].tolist(),
        "mode": "lines+markers",
        "marker": {"size": 8, "symbol": ["circle" if ok else "x" for ok in rows["feasible"]]},
    }
    if measure == "objective":
        above_bound = (rows["objective"] - rows["lower_bound"]).where(rows["feasible"], 0.0)
        whiskers = {"array": [0] * len(rows), "arrayminus": above_bound.tolist(), "thickness": 1}
        trace["error_y"] = {"symmetric": False, **whiskers}
    return trace


def _change(row: Row) -> str:
    if math.isnan(row.get("change", math.nan)):
        return ""
    sign = "+" if row["change"] > 0 else ""
    return f"{sign}{_number(row['change'])}{'' if row['proven'] else ' ?'}"


def _metric(name: str, value: float | None) -> str:
    if value is None or math.isnan(value):
        return ""
    return _number(value) if METRICS[name].is_time else f"{value:.0%}"


def _number(value: float) -> str:
    return f"{value:,.1f}" if abs(value) >= 1 or not value else f"{value:.2g}"
