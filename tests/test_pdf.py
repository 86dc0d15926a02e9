"""The tests of printing rest on `print_to_pdf`, so it must see each fault."""

import pytest

from tests.pdf import print_to_pdf


def test_small_type_and_each_kind_of_cut_are_found(browser):
    page = browser.new_page()
    page.set_content(
        """<p style="font-size: 5.4pt">small</p> <p hidden>hidden</p>
        <p style="width: 20px; overflow: hidden">narrow</p>
        <div style="height: 20px; overflow: hidden"><p style="margin-top: 15px">low</p></div>
        <div style="overflow: auto"><p style="margin-left: 900px">scrolled</p></div>
        <svg width="50" height="30"><text x="30" y="20">figure</text></svg>
        <details><summary>open me</summary><p>folded</p></details>
        <p style="break-before: page">overleaf</p>"""
    )
    printed = print_to_pdf(page)
    assert printed.cut_off == ["narrow", "low", "scrolled", "figure", "folded"]
    assert printed.smallest_type == pytest.approx(5.4, abs=1 / 6)
    assert printed.pages[1:] == ["overleaf"]
