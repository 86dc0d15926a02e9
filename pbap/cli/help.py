"""Sorts the commands and the options in `--help` into groups, by job."""

from dataclasses import fields
from typing import Any

from typer.core import TyperCommand, TyperGroup

from pbap.formats.reading.options import ReadOptions

_READING = " ".join(field.name for field in fields(ReadOptions))
# The parameters under each heading, in whichever command they occur.
_OPTION_GROUPS = {
    "Searching": "algorithm tuned seed settings evaluations generations seconds formulation",
    "Delays": "actual late_mean late_sd handling_sd history scenarios replan_every change_cost",
    "Choosing what to compare": "arms instances metric by at",
    "Tests and gaps": "pair_by control reference best_known published",
    "Output": "as_json output table format chart trace files",
    "Reading the input": f"berths closures tides {_READING}",
}
_SMALLEST_GROUP = 3  # fewer options are easier to find without a heading of their own


class GroupedCommands(TyperGroup):
    """Lists each command under the `rich_help_panel` that it was registered with."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        commands: dict[str, Any] = dict(self.commands)
        for name, command in commands.items():
            if not command.hidden:
                summary = command.help.partition("\n")[0]
                groups.setdefault(command.rich_help_panel, []).append((name, summary))
        _write(groups, formatter)


class GroupedOptions(TyperCommand):
    """Lists a command's options under the headings in `_OPTION_GROUPS`."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        arguments: dict[str | None, Any] = {}
        options: dict[str | None, Any] = {}
        for parameter in self.get_params(ctx):
            if row := parameter.get_help_record(ctx):
                kind = arguments if parameter.param_type_name == "argument" else options
                kind[parameter.name] = row
        groups = {}
        for title, names in _OPTION_GROUPS.items():
            present = [name for name in dict.fromkeys(names.split()) if name in options]
            if len(present) >= _SMALLEST_GROUP:
                groups[title] = [options.pop(name) for name in present]
        plain = {"Arguments": list(arguments.values()), "Options": list(options.values())}
        _write(plain | groups, formatter)


def _write(groups: dict[str, list[Any]], formatter: Any) -> None:
    for title, rows in groups.items():
        if rows:
            with formatter.section(title):
                formatter.write_dl(rows)
