import pytest

from pbap.problem.berth import Berth, Closure
from pbap.problem.clock import Clock
from pbap.problem.instance import Instance
from pbap.problem.plan import Visit
from pbap.problem.ship import Berthing, Ship
from pbap.problem.timetable import Entry, Timetable, check_timetable
from pbap.reporting.drawing.chart import to_plotly
from pbap.reporting.drawing.layout import draw_plan
from pbap.reporting.drawing.marks import OtherPlan
from pbap.reporting.drawing.page import plan_page

PORT = Instance(
    "port",
    (
        Ship("A", 0, length=200, crane_hours=12, locked=Berthing("Main", 0, 0, 2)),
        Ship("B", 1, length=300, crane_hours=12),
        Ship("C", 0, 5, length=100),
        Ship("D", 0, 4, length=100, locked=Berthing("Jetty", 1)),
    ),
    (
        Berth("Main", length=600, continuous=True, clearance=10, cranes=5),
        Berth("Jetty"),
        Berth("East", length=300, continuous=True),
    ),
    Clock("hours"),
    (Closure("Main", 8, 10, 100, 200), Closure("Jetty", 6, 7), Closure("East", 7, 9)),
)
PLAN = {
    "A": Entry("A", "Main"),
    "B": Entry("B", "Main", 2, position=250, cranes=3),
    "C": Entry("C", "East", 0, position=50),
    "D": Entry("D", "Jetty"),
}


def checked(**changes):
    rows = (entry._replace(**changes.get(ship, {})) for ship, entry in PLAN.items())
    return check_timetable(PORT, Timetable(tuple(rows)))


def plan_chart(*plan, **options):
    return to_plotly(draw_plan(*plan, **options))


def rectangles(figure, name):
    """Each one's axis, start, end, and its two ends along the berth."""
    return {
        (bars.yaxis, start, start + length, middle - width / 2, middle + width / 2)
        for bars in figure.data
        if bars.name == name
        for start, length, middle, width in zip(bars.base, bars.x, bars.y, bars.width, strict=True)
    }


def test_each_quay_has_a_panel_with_its_cranes_under_it():
    visits, score = checked()
    figure = plan_chart(PORT, visits)
    assert score.feasible
    axes = list(figure.select_yaxes())
    assert [axis.title.text for axis in axes] == ["Main (m)", "Cranes", "East (m)", ""]
    assert all(axes[at].domain[0] > axes[at + 1].domain[1] for at in range(3))
    assert rectangles(figure, "At berth") == {("y", 2, 6, 250, 550), ("y3", 0, 5, 50, 150)}
    assert rectangles(figure, "Locked") == {("y", 0, 6, 0, 200), ("y4", 1, 5, -0.3, 0.3)}
    assert rectangles(figure, "Closure") == {
        ("y", 8, 10, 100, 300),
        ("y3", 7, 9, 0, 300),
        ("y4", 6, 7, -0.3, 0.3),
    }
    first = {trace.name: trace for trace in reversed(figure.data)}
    assert first["Closure"].marker.pattern.shape == "/"
    assert first["Locked"].text == ("A<br>2 cranes (no. 1–2), locked",)
    assert "Position 250–550<br>3 cranes (no. 3–5)" in first["At berth"].hovertext[0]
    assert (first["Cranes in use"].x, first["Cranes in use"].y) == ((0, 0, 2, 6), (0, 2, 5, 0))
    legend = [trace.name for trace in figure.data if trace.x and trace.showlegend is not False]
    assert len(legend) == len(set(legend))


def test_rounding_makes_no_peak_of_cranes():
    visits = [Visit(0, 0, 0, 0.1 + 0.2, 0, 3), Visit(1, 0, 0.3, 1, 0, 2)]
    assert [count for _, count in draw_plan(PORT, visits).panels[1].steps.points] == [0, 3, 2, 0]


@pytest.mark.parametrize(
    ("changes", "state"),
    [
        ({"C": {"start": 3}}, "In a closure"),
        ({"B": {"position": 205}}, "Too close to another ship"),
        ({"B": {"position": 100}}, "Overlaps another ship"),
        ({"B": {"position": 500}}, "Not on the quay"),
        ({"C": {"position": None}}, "Not on the quay"),
        ({"B": {"cranes": 4}}, "Breaks a crane rule"),
        ({"D": {"start": 2}}, "Differs from its lock"),
    ],
)
def test_a_ship_that_breaks_a_rule_is_marked_and_stays_in_view(changes, state):
    visits, score = checked(**changes)
    figure = plan_chart(PORT, visits, violations=score.violations)
    axis, _, _, low, high = max(rectangles(figure, state))
    shown = sorted(figure.layout[axis.replace("y", "yaxis")].range)
    assert shown[0] <= low < high <= shown[1]
    assert figure.layout.title.text.startswith("Infeasible plan")


def test_two_plans_show_the_ships_that_moved_and_the_saving():
    visits, score = checked()
    other = OtherPlan("The port's plan", *checked(B={"start": 3.5, "position": 300}))
    figure = plan_chart(PORT, visits, other=other)
    assert rectangles(figure, "Moved") == {("y", 2, 6, 250, 550), ("y5", 3.5, 7.5, 300, 600)}
    page = plan_page(PORT, visits, score, other)
    assert "so this one saves 1.5 hours. 1 ship moved." in page
    assert "Was at Main, 300–600, from 3.5, 3 cranes" in page


def test_no_saving_is_claimed_from_a_plan_that_breaks_a_rule():
    page = plan_page(PORT, *checked(), OtherPlan("Today", *checked(C={"start": 3})))
    assert "Today breaks a rule, so no saving is claimed." in page
    assert "Today breaks these rules" in page
    assert "this one saves" not in page
