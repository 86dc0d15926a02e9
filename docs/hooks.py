"""Fills the site's two reference pages from the code. MkDocs calls `on_page_markdown`."""

from collections.abc import Iterator
from typing import Any

import griffe
import typer

import pbap
from pbap.cli.main import app


def on_page_markdown(markdown: str, page: Any, **_: object) -> str:
    writers = {"reference/api.md": _api, "reference/commands.md": _commands}
    if writer := writers.get(page.file.src_uri):
        return "\n\n".join([markdown.partition("<!-- generated -->")[0], *writer()])
    return markdown


class Doctests(griffe.Extension):
    """Shows each `Example:` as code. Griffe reads only a section named `Examples:` as a doctest."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")


def _api() -> Iterator[str]:
    options = "    options: {extensions: ['docs/hooks.py:Doctests']}"
    for name in sorted(set(dir(pbap)) - {"__version__"}, key=str.swapcase):
        yield f"::: {getattr(pbap, name).__module__}.{name}\n{options}"


def _commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    parent = typer.Context(group, info_name="pbap")
    for name, command in group.commands.items():
        if not command.hidden:
            context = typer.Context(command, parent, info_name=name, terminal_width=96)
            yield f"## pbap {name}\n\n```text\n{command.get_help(context)}\n```"
