import inspect
import re

import pbap
from pbap.api.compare_options import CompareOptions
from tests.support import ROOT


def test_the_public_names_are_those_of_the_manual_and_all_load():
    manual = set(re.findall(r"`(\w+)`", (ROOT / "docs/reference/api.md").read_text()))
    assert set(pbap.__all__) - {"__version__"} == manual - {"pbap", "__main__"}
    assert all(getattr(pbap, name) for name in pbap.__all__)


def test_the_manuals_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in anchors, f"{page.name}: {file}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    pages = [page.relative_to(ROOT).as_posix() for page in (ROOT / "docs").rglob("*.md")]
    assert [page for page in pages if f"]({page})" not in readme] == []


def test_every_public_function_describes_its_arguments_and_its_result():
    missing = []
    for name in pbap.__all__:
        if inspect.isfunction(function := getattr(pbap, name)):
            signature = inspect.signature(function)
            parts = [*signature.parameters, "Example"]
            if "**options:" in function.__doc__:  # these are described once, by `compare`
                parts = [part for part in parts if part not in CompareOptions.__annotations__]
            parts += ["Returns"] if signature.return_annotation not in (None, "None") else []
            missing += [
                f"{name}: {part}"
                for part in parts
                if not re.search(rf"^ *\**{part}:", function.__doc__, re.MULTILINE)
            ]
    assert missing == []
