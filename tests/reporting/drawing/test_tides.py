"""The tide in a plan's drawing."""

import pandas as pd
import pytest

import pbap
from pbap.reporting.drawing.layout import draw_plan
from pbap.reporting.drawing.looks import Look
from pbap.reporting.printed.plan import to_matplotlib

WINDOWS = tuple(pbap.Tide(start, start + 3) for start in range(0, 120, 12))
HEIGHTS = tuple(pbap.Tide(time=6 * at, height=4 * (at % 2)) for at in range(20))


def drawn(ship, tides, **times):
    instance = pbap.Instance("port", (ship,), (pbap.Berth("North"),), tides=tides)
    checked = pbap.check(instance, pd.DataFrame([{"ship": "Alder", "berth": "North", **times}]))
    return draw_plan(instance, checked._visits, violations=checked.violations)


def periods(panel, look):
    return [(box.start, box.end) for box in panel.boxes if box.look is look]


def test_windows_are_shaded_and_a_wait_alongside_is_set_apart():
    [panel] = drawn(pbap.Ship("Alder", 4, 5, tidal="both"), WINDOWS, start=12).panels
    assert periods(panel, Look.TIDE) == [(12, 15), (24, 27)]
    assert periods(panel, Look.AT_BERTH) == [(12, 17)]
    assert periods(panel, Look.TIDE_WAIT) == [(17, 24)]
    assert panel.boxes[-1].tooltip[-1] == "Waits 7 alongside for the tide"


@pytest.mark.parametrize(("end", "look"), [(26, Look.AT_BERTH), (30, Look.NO_WATER)])
def test_a_ship_that_stays_on_keeps_one_box(end, look):
    [panel] = drawn(pbap.Ship("Alder", 4, 5, tidal="both"), WINDOWS, start=12, end=end).panels
    assert (periods(panel, look), periods(panel, Look.TIDE_WAIT)) == ([(12, end)], [])


def test_heights_get_a_curve_and_the_deepest_ships_windows():
    drawing = drawn(pbap.Ship("Alder", 0, 8, draught=12, channel_depth=10), HEIGHTS, start=3)
    berths, tide = drawing.panels
    assert periods(berths, Look.DEEP_WATER) == periods(tide, Look.DEEP_WATER) == [(3, 9), (15, 21)]
    curve, need = tide.lines
    assert (curve.points, need.points[0][1]) == ([(0, 0), (6, 4), (12, 0), (18, 4)], 2)
    legend = [text.get_text() for text in to_matplotlib(drawing, 6).legends[0].get_texts()]
    assert {Look.TIDE_WAIT.legend, Look.DEEP_WATER.legend} <= set(legend)
