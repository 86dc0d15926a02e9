"""The plan's page in a real browser, on the screen and on paper."""

from pathlib import Path

import pytest

from pbap.formats.reading.selection import Selection, SkippedCall
from pbap.reporting.drawing.marks import OtherPlan
from pbap.reporting.drawing.page import plan_page
from tests.pdf import SMALLEST_TYPE, print_to_pdf
from tests.reporting.drawing.plans import NAMES, busy_port

SELECTION = Selection(("terminal=East",), skipped=(SkippedCall(7, "Birch", "ETA", "not a date"),))
LABELS = ".chart :is(.bartext, .annotation-text)"
OVERLAPS = """labels => {
  const boxes = labels.map(label => label.getBoundingClientRect());
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
  return boxes.filter((a, at) => boxes.slice(at + 1).some(b => meet(a, b))).length;
}"""
FADED = "bars => bars.filter(bar => getComputedStyle(bar).opacity < 1).length"


@pytest.fixture
def show(visit):
    opened = []

    def open_plan(ships, places=3, quay=False, compared=False, width=1366):
        port, visits, score = busy_port(ships, places, quay)
        later = [one._replace(start=one.start + 1, end=one.end + 1) for one in visits]
        other = OtherPlan("The port's plan", later, score) if compared else None
        Path("plan.html").write_text(plan_page(port, visits, score, other, SELECTION), "utf-8")
        opened.append(visit(Path("plan.html"), width=width))
        return opened[-1].page

    yield open_plan
    assert [(seen.errors, seen.outside) for seen in opened] == [([], [])] * len(opened)


def printed_whole(page, paper="A4"):
    printed = print_to_pdf(page, paper=paper)
    assert printed.smallest_type >= SMALLEST_TYPE
    assert printed.cut_off == []
    return printed


def ships_listed(page):
    return page.locator("tbody tr:visible b").all_text_contents()


@pytest.mark.parametrize(("quay", "paper"), [(False, "A4"), (True, "Letter")])
def test_six_ships_print_on_one_page_with_all_that_the_reader_must_know(show, quay, paper):
    (text,) = printed_whole(show(6, quay=quay), paper).pages
    assert all(name in text for name in NAMES)
    assert "Only calls where terminal=East. 1 call skipped, and not planned: Birch." in text
    assert "Row 7, Birch, ETA: not a date" in text
    assert "is closed from 2026-03-02 03:00 to 2026-03-02 06:00" in text


@pytest.mark.parametrize("quay", [False, True])
def test_sixty_ships_all_have_a_label_and_a_whole_row(show, quay):
    page = show(60, quay=quay)
    assert page.locator(LABELS).count() == 60
    assert page.locator(LABELS).evaluate_all(OVERLAPS) == 0
    for box in ("html", "aside .scroll"):
        assert page.locator(box).evaluate("box => box.scrollWidth - box.clientWidth") == 0
    printed = printed_whole(page)
    assert len(printed.pages) in (2, 3)
    assert "Start End Wait" in printed.pages[1]
    assert all(name in printed.text for name in ships_listed(page))


@pytest.mark.slow
def test_a_tall_chart_goes_over_pages_and_each_names_its_plan(show):
    pages = printed_whole(show(60, places=32, compared=True)).pages
    charts = [text for text in pages if "Time (Europe/Amsterdam)" in text]
    assert ["The new plan" in text for text in charts] == [True, True, False, False]
    assert all("The port's plan" in text for text in charts[2:])
    assert "Container Terminal 32" in charts[1]
    assert f"Page 2 of {len(pages)}" in pages[1]


def test_the_search_finds_plain_spellings_and_row_numbers(show):
    page = show(6)
    searches = {
        "Søren Mærsk": ["soren", "maersk", "SOEREN", "mærsk", "#1", "1"],
        "Łódź": ["lodz", "# 2"],
        "Weißhorn": ["weisshorn", "weiß-horn"],
        "Gülsün Express": ["gulsun  express", "guelsuen"],
    }
    for name, spellings in searches.items():
        for words in spellings:
            page.fill("#search", words)
            assert ships_listed(page) == [name], words
    page.fill("#search", "#7")
    assert page.text_content("#found") == "No ship matches."


def test_a_click_on_a_row_shows_its_ship_and_fades_none(show):
    page = show(60, width=960)
    page.locator("tbody tr", has_text="Trader 51").click()
    outline = page.locator(".chart .shapelayer path").bounding_box()
    assert 0 <= outline["y"] < outline["y"] + outline["height"] <= page.viewport_size["height"]
    assert "Alder Trader 51" in page.locator(LABELS).all_text_contents()
    assert page.locator(".chart .point path").evaluate_all(FADED) == 0

    page.fill("#search", "trader 51")
    assert page.locator(".chart .point path").evaluate_all(FADED) > 0
    text = printed_whole(page).text
    assert "The chart shows only a part of the plan's period." in text
    assert "The table lists only 1 of the plan's 60 rows." in text
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".paper .point path").count() >= 60
    assert page.locator(".paper .point path").evaluate_all(FADED) == 0


@pytest.mark.slow
def test_ten_thousand_ships_draw_and_one_is_found_and_printed(show):
    page = show(10_000, places=4, quay=True)
    assert page.locator(".chart .point").count() > 10_000
    page.fill("#search", "trader 4321")
    page.press("#search", "Enter")
    page.wait_for_selector(".bartext:has-text('4321')")
    (text,) = printed_whole(page).pages
    assert "Alder Trader 4321" in text
