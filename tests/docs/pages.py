"""Follows a page of the manual from top to bottom, in the current folder.

A block that follows "`NAME`:" is saved under that name. Any other `sh` or `python` block is run.
A `console` block needs a server, a network or much time, and is not run.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(
    r"(?:`([\w./-]+)`(?:\]\(\S+\))?:\n\n)?^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE
)


def follow(page):
    python = ""  # a later block may use the names of an earlier one
    for name, language, content in BLOCK.findall(page.read_text()):
        if name:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(content)
        elif language == "sh":
            execute("sh", content)
        elif language == "python":
            python += content
    if python:
        execute("python", python)


def execute(language, code):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-eo", "pipefail", "-c"] if language == "sh" else [sys.executable, "-c"]
    done = subprocess.run(
        [*command, code], capture_output=True, text=True, env=os.environ | {"PATH": path}
    )
    assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"
    assert "Traceback" not in done.stderr
