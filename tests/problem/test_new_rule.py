"""Follows "Add a rule" in docs/extending.md on a copy of pbap, and then uses that copy."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support import ROOT

# Beside the manual's example: a field with choices, and a whole table.
HAZARD = """\
    hazard: str = field(
        default="none",
        metadata=declare(Kind.TEXT, "Its cargo.", choices=("none", "gas"), feature="hazards"),
    )
"""
CURFEW = """\
from pbap.problem.declarations import declare


@dataclass(frozen=True)
class Curfew:
    berth: str = field(metadata=declare(Kind.BERTH, "Where."))
    start: float = field(metadata=declare(Kind.MOMENT, "From when."))
    lasts: float = field(default=1.0, metadata=declare(Kind.DURATION, "How long."))


"""
CURFEWS = """\
    curfews: tuple[Curfew, ...] = field(
        default=(),
        metadata=declare_table(Curfew, "Nights.", noun="curfew", limit=9, feature="curfews"),
    )
"""


def insert(module, text, *, before):
    path = Path("pbap/problem", module)
    source = path.read_text("utf-8")
    assert source.count(before) == 1
    path.write_text(source.replace(before, text + before), "utf-8")


def test_a_declaration_and_a_checker_are_all_that_a_rule_needs():
    shutil.copytree(ROOT / "pbap", "pbap", ignore=shutil.ignore_patterns("__pycache__"))
    page = (ROOT / "docs/extending.md").read_text("utf-8")
    declaration, checker, entry = re.findall(r"^```py\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    insert("ship.py", declaration + HAZARD, before="\n    def misfit(")
    insert("stay_rules.py", checker, before="RULES: dict")
    insert("stay_rules.py", entry, before='    "cranes": ')
    insert("data.py", CURFEW, before="@dataclass(frozen=True, repr=False)")
    insert("data.py", CURFEWS, before="\n    @cached_property\n    def features(")

    shutil.copy(Path(__file__).with_name("with_new_rule.py"), "test_with_new_rule.py")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--rootdir=.", "test_with_new_rule.py"],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": os.getcwd(), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
    )
    assert done.returncode == 0, done.stdout + done.stderr
