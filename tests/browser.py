import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pytest
from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@dataclass
class Visited:
    page: Any
    errors: list[str] = field(default_factory=list)  # console errors, exceptions and dialogs
    outside: list[str] = field(default_factory=list)  # requests elsewhere, which are not sent


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a page of pbap's (a Path) and waits for its charts, or opens a local server's URL."""
    context = browser.new_context()

    def open_page(target, width=1200):
        is_file = isinstance(target, Path)
        url = target.resolve().as_uri() if is_file else target
        home = url if is_file else "/".join(url.split("/")[:3]) + "/"
        visited = Visited(context.new_page())
        page, errors = visited.page, visited.errors
        page.set_viewport_size({"width": width, "height": 900})

        def refuse(route):
            visited.outside.append(route.request.url)
            route.abort()

        page.route(lambda address: not address.startswith(home), refuse)
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("dialog", lambda dialog: (errors.append(dialog.message), dialog.dismiss()))
        page.goto(url, timeout=120_000)
        if is_file:
            page.wait_for_selector("body[data-drawn]", state="attached", timeout=120_000)
        return visited

    yield open_page
    context.close()
