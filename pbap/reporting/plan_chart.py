"""A plan as a chart: time against each quay's length, and against the plain berths."""

from collections.abc import Sequence
from typing import Any

from plotly.graph_objects import Figure, Scatter

from pbap.problem.instance import Instance
from pbap.problem.plan import Violation, Visit
from pbap.reporting.plan_geometry import time_range, wall_time
from pbap.reporting.plan_labels import describe_infeasibility
from pbap.reporting.plan_marks import OtherPlan, marks_of, ship_numbers
from pbap.reporting.plan_panels import Drawing, Panel
from pbap.reporting.style import VERMILION, label, styled

_GAP, _HEADING = 18, 44  # above a panel, in pixels


def plan_chart(
    instance: Instance,
    visits: list[Visit],
    *,
    title: str | None = None,
    violations: Sequence[Violation] = (),
    other: OtherPlan | None = None,
) -> Figure:
    """A rectangle for each ship's stay, and a line from its arrival to its start where it waits.

    With `violations`, the title says that the plan is infeasible, and their ships are marked.
    An `other` plan is drawn underneath, and the ships that moved are marked in both.
    """
    plans = {"": marks_of(instance, visits, violations)}
    if other:
        broken = other.score.violations
        heading = ". ".join([other.name, *([describe_infeasibility(broken)] if broken else [])])
        plans = {
            "The new plan": marks_of(instance, visits, violations, other.visits),
            heading: marks_of(instance, other.visits, broken, visits),
        }
    view = time_range(instance, [*visits, *(other.visits if other else ())])
    numbers = ship_numbers(instance, visits)
    figure, height = _stacked(
        {
            heading: Drawing(instance, marks, numbers, view, 720 // len(plans)).panels()
            for heading, marks in plans.items()
        }
    )
    clock = instance.clock
    time_axis = {
        "type": "date" if clock.origin else "linear",
        "range": [wall_time(clock, time) for time in view],
        "tickformat": None if clock.origin else ",~f",
    }
    if other:
        _repeat_time_axis(figure, time_axis)
    if violations:
        title = ". ".join(filter(None, [title, describe_infeasibility(violations)]))
    unit = (clock.zone or "") if clock.origin else clock.unit
    place = {"x": 0.01, "yref": "container", "y": 1, "yanchor": "top", "pad": {"t": 16}}
    if violations:
        place["font"] = {"color": VERMILION, "weight": "bold"}
    return styled(
        figure,
        title={"text": label(title), **place} if title else None,
        height=(140 if title else 100) + height,
        margin={"t": 76 if title else 36},
        barmode="overlay",
        showlegend=True,
        hovermode="closest",
        uniformtext={"minsize": 10, "mode": "hide"},
        meta={"plan": True},
        xaxis=time_axis | {"title": label(f"Time ({unit})" if unit else "Time")},
    )


def _repeat_time_axis(figure: Figure, axis: dict[str, Any]) -> None:
    """Under the upper of two plans, since the lower one may be off the screen."""
    panels = len(list(figure.select_yaxes())) // 2
    anchor = f"y{panels}" if panels > 1 else "y"
    copy = {"matches": "x", "overlaying": "x", "anchor": anchor, "showgrid": False}
    copy["tickmode"] = "auto"  # ticks that are copied by pixel read 23:59
    figure.update_layout(xaxis2=axis | copy)
    # Plotly draws no axis that has no trace.
    figure.add_trace(Scatter(x=[], y=[], xaxis="x2", yaxis=anchor, showlegend=False))


def _stacked(plans: dict[str, list[Panel]]) -> tuple[Figure, int]:
    """The panels from top to bottom, each plan's under its heading, and their height."""
    height = -_GAP + sum(
        _HEADING * bool(heading) + sum(panel.height + _GAP for panel in panels)
        for heading, panels in plans.items()
    )
    axes: dict[str, Any] = {}
    traces, headings, listed, top = [], [], set(), height
    for heading, panels in plans.items():
        if heading:
            top -= _HEADING
            place = {"x": 0, "y": top / height, "xanchor": "left", "yanchor": "bottom"}
            frame = {"xref": "paper", "yref": "paper", "showarrow": False}
            headings.append({"text": f"<b>{label(heading)}</b>", **place, **frame})
        for panel in panels:
            number = str(len(axes) + 1) if axes else ""
            domain = [(top - panel.height) / height, top / height]
            axes[f"yaxis{number}"] = panel.axis | {"domain": domain, "anchor": "x"}
            top -= panel.height + _GAP
            for trace in panel.traces:
                trace.update(yaxis=f"y{number}", legendgroup=trace.name)
                if trace.name in listed:
                    trace.showlegend = False
                if trace.x:
                    listed.add(trace.name)
                traces.append(trace)
    layout = {**axes, "xaxis": {"anchor": f"y{number}"}, "annotations": headings}
    return Figure(traces, layout), height
