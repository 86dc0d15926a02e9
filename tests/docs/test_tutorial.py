import shutil
import subprocess
from pathlib import Path

import pytest

import pbap
from tests.docs.pages import follow
from tests.support import ROOT, require


@pytest.mark.slow
def test_the_tutorial_ends_in_a_manuscript_that_compiles():
    require(shutil.which("pdflatex"), "pdflatex")
    follow(ROOT / "docs/tutorial.md")
    steps = pbap.ablate("idea", "mine", workers=0).steps
    assert "mutation_rate.boost" in set(steps["parameter"]) and steps["gain"].sum() > 0
    table = Path("results.tex").read_text()
    assert all(word in table for word in ("mine", "cga", "sga", "Wu et al. 2019", "paper:10"))
    subprocess.run(
        ["pdflatex", "-halt-on-error", "manuscript"], stdin=subprocess.DEVNULL, check=True
    )
    log = Path("manuscript.log").read_text().replace("\n", "")
    assert all(name in log for name in ("convergence.pdf", "boxes.pdf", "Output written"))
