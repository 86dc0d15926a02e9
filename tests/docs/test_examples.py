"""Runs the examples of the manual and of the docstrings, each in a folder of its own."""

import doctest
import shutil

import pytest

import pbap
from tests.docs.pages import follow
from tests.support import ROOT

pytestmark = pytest.mark.slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PAGES.remove(ROOT / "docs/tutorial.md")  # it has a test of its own


@pytest.fixture(scope="module")
def quickstart(tmp_path_factory):
    path = tmp_path_factory.mktemp("quickstart") / "pbap.db"
    pbap.run("quickstart", storage=path, workers=0)
    return path


@pytest.fixture(autouse=True)
def as_after_make_run(own_folder, quickstart):
    shutil.copy(quickstart, "pbap.db")
    shutil.copytree(ROOT / "docs/examples", "docs/examples")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_can_be_followed_word_for_word(page):
    follow(page)


@pytest.mark.parametrize("name", sorted(set(pbap.__all__) - {"__version__"}))
def test_a_public_name_has_an_example_that_works(name):
    public = getattr(pbap, name)
    example = doctest.DocTestParser().get_doctest(public.__doc__, {"pbap": pbap}, name, None, None)
    assert example.examples or isinstance(public, type), "every function needs an example"
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
