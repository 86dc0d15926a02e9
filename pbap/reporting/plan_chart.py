"""The chart of a plan that has nothing beside it."""

from plotly.graph_objects import Figure

from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.reporting.drawing.chart import to_plotly
from pbap.reporting.drawing.layout import draw_plan


def plan_chart(instance: Instance, visits: list[Visit], *, title: str = "") -> Figure:
    """Returns the plan as a Plotly figure."""
    return to_plotly(draw_plan(instance, visits, title=title))
