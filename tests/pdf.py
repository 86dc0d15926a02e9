"""Prints a page to PDF in the browser, and reads back what is on the paper."""

import subprocess
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

SMALLEST_TYPE = 7  # in points
_ZOOM = 3  # the greatest of pdftohtml, which rounds sizes, so they are right to a sixth of a point

# The browser calls this listener while the page has the paper's layout.
_WATCH_FOR_CUTS = """() => {
  window.cutOff = null;
  const isCut = (box, element) => {
    if (box.left < -1 || box.right > document.documentElement.offsetWidth + 1) return true;
    for (let outer = element; outer !== document.body; outer = outer.parentElement) {
      if (getComputedStyle(outer).overflow === "visible") continue;
      const frame = outer.getBoundingClientRect();
      const across = Math.max(frame.left - box.left, box.right - frame.right);
      const down = Math.max(frame.top - box.top, box.bottom - frame.bottom);
      if (across > 1 || down > box.height / 4) return true;  // a line has room above and below
    }
    return false;
  };
  matchMedia("print").addEventListener("change", ({ matches }) => {
    if (!matches) return;
    window.cutOff = [];
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
      const { data, parentElement } = texts.currentNode;
      if (!data.trim() || parentElement.closest("#js-plotly-tester")) continue;
      const range = document.createRange();
      range.selectNode(texts.currentNode);
      const box = range.getBoundingClientRect();
      const folded = parentElement.closest("details:not([open]) > :not(summary)");
      const shown = parentElement.checkVisibility();
      if (shown ? box.width && isCut(box, parentElement) : folded) cutOff.push(data.trim());
    }
  });
}"""


@dataclass(frozen=True)
class Printed:
    pages: list[str]  # the text of each, with single spaces
    smallest_type: float  # in points
    cut_off: list[str]  # texts that are folded away, or run over the edge of the paper or a box

    @property
    def text(self):
        return " ".join(self.pages)


def print_to_pdf(page, path="printed.pdf", paper="A4"):
    """Prints a Playwright page as the browser's Print does, and returns what is on the paper."""
    page.evaluate(_WATCH_FOR_CUTS)
    page.pdf(path=Path(path), format=paper, print_background=True)
    command = ["pdftohtml", "-xml", "-stdout", "-i", "-zoom", str(_ZOOM), str(path)]
    document = ElementTree.fromstring(subprocess.check_output(command))
    sizes = [int(font.get("size")) / _ZOOM for font in document.iter("fontspec")]
    text = subprocess.check_output(["pdftotext", "-raw", str(path), "-"], encoding="utf-8")
    pages = [" ".join(sheet.split()) for sheet in text.split("\f")[:-1]]
    cut_off = page.evaluate("cutOff")
    assert cut_off is not None, "the browser did not lay the page out for print"
    return Printed(pages, min(sizes), cut_off)
