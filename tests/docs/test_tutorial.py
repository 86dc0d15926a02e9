import re
import shlex
from pathlib import Path

import pytest

from tests.support import ROOT


@pytest.mark.slow
def test_the_tutorial_ends_in_latex_tables(cli):
    text = (ROOT / "docs/tutorial.md").read_text()
    for name, content in re.findall(r"`(\S+)`:\n\n```(?:python|toml)\n(.*?)```", text, re.DOTALL):
        Path(name).write_text(content)
    commands = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines()
    printed = "".join(cli(*shlex.split(command)[1:]).stdout for command in commands)
    assert "Racing saved" in printed and "held-out" in printed
    for table in ("held-out.tex", "tests.tex"):
        assert all(word in Path(table).read_text() for word in (r"\toprule", "climber", "sga"))
    assert Path("climber.html").exists()
