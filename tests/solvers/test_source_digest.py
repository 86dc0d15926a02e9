import pytest

from pbap.solvers import source_digest as digests


@pytest.mark.parametrize(
    "statement",
    [
        "from pbap.problem.rules import SLACK",
        "from pbap.problem import (\n    rules as r,\n)",
        "import os, pbap.problem.rules as r",
        "from ..problem.rules import *",
        "from ..problem import rules",
        "from . import through",
        "from pbap.exports import SLACK",
        "def late():\n    if True:\n        import pbap.problem.rules",
    ],
)
def test_the_digest_follows_every_style_of_import(tmp_path, monkeypatch, statement):
    package = tmp_path / "pbap"
    monkeypatch.setattr(digests, "_PACKAGE", package)

    def digest_after(files):
        for name, text in files.items():
            (package / name).parent.mkdir(parents=True, exist_ok=True)
            (package / name).write_text(text)
        digests.source_digest.cache_clear()
        digests._read_module.cache_clear()
        return digests.source_digest(package / "solvers/loop.py")

    before = digest_after(
        {
            "solvers/loop.py": statement,
            "solvers/through.py": "import pbap.problem.rules, pbap.solvers.loop",
            "exports/__init__.py": "from pbap.problem.rules import SLACK",
            "problem/rules.py": "SLACK = 1",
        }
    )
    assert digest_after({"problem/unused.py": "SLACK = 2"}) == before
    assert digest_after({"problem/rules.py": "SLACK = 2"}) != before
