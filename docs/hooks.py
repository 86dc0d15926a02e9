"""Fills the site's two reference pages from the code. MkDocs calls `on_page_markdown`."""

import inspect
import json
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
            if obj.is_class and obj.path.startswith("pbap.problem.") and obj.name in dir(pbap):
                # Its fields' descriptions are added from their declarations, at import.
                obj.docstring.value = inspect.getdoc(getattr(pbap, obj.name)) or ""
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")


def _api() -> Iterator[str]:
    for name in sorted(set(dir(pbap)) - {"__version__"}, key=str.swapcase):
        options = {
            "extensions": ["docs/hooks.py:Doctests"],
            "inherited_members": name == "Instance",
        }
        yield f"::: {getattr(pbap, name).__module__}.{name}\n    options: {json.dumps(options)}"


def _commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    parent = typer.Context(group, info_name="pbap")
    for name, command in group.commands.items():
        if not command.hidden:
            context = typer.Context(command, parent, info_name=name, terminal_width=96)
            yield f"## pbap {name}\n\n```text\n{command.get_help(context)}\n```"
