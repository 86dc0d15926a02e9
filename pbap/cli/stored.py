"""The commands on stored studies: status, export, verify, copy and delete."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pbap.cli.options import Json, Name, Storage
from pbap.cli.printing import command_line, duration, note, print_json, print_table, say
from pbap.errors import InputError

if TYPE_CHECKING:
    from pbap.study.execution.progress import Status
    from pbap.study.results.exports import TableName


def status(
    study: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Default: every study.")
    ] = None,
    as_json: Json = False,
    storage: Storage = None,
) -> None:
    """Show studies, their progress and their time left.

    \b
    Example:
      pbap status quickstart --json
    """
    from pbap.api.stored import statuses

    found = statuses(study, storage)
    if as_json:
        print_json(vars(found[0]) if study is not None else list(map(vars, found)))
    elif found:
        headers = ["Study", "State", "Trials", "Runs", "Failed", "Left"]
        print_table(headers, map(_row, found), text_columns=(0, 1))
    else:
        say("The storage holds no study. Start one with: pbap run quickstart")


def _row(status: "Status") -> list[str]:
    stopped_early = status.state == "failed" and status.trials_done < status.trials_total
    return [
        status.name,
        "stopped, failed" if stopped_early else status.state,
        f"{status.trials_done:,}/{status.trials_total:,}",
        f"{status.runs_done:,}/{status.runs_total:,}",
        f"{status.runs_failed:,}",
        "" if status.seconds_left is None else duration(status.seconds_left),
    ]


def export(
    study: Name,
    runs: Annotated[bool, typer.Option("--runs", help="A row for each run (default).")] = False,
    trials: Annotated[bool, typer.Option("--trials", help="A row for each trial.")] = False,
    curves: Annotated[bool, typer.Option("--curves", help="A row for each improvement.")] = False,
    failures: Annotated[bool, typer.Option("--failures", help="Failed runs' errors.")] = False,
    plans: Annotated[
        bool, typer.Option("--plans", help="The plans of each arm's best setting.")
    ] = False,
    held_out: Annotated[
        bool, typer.Option("--held-out", help="Those on the instances of [test].")
    ] = False,
    metric: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Add its column to runs or trials, such as max_wait."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help=".csv, .tsv, .xlsx, .json, .md, .tex."),
    ] = None,
    files: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the study file, instances, code and runs here."),
    ] = None,
    storage: Storage = None,
) -> None:
    """Write a study's runs, trials, curves or plans as a table.

    \b
    Examples:
      pbap export quickstart --runs > runs.csv
      pbap export quickstart --trials -o trials.xlsx
      pbap export quickstart --files supplement
    """
    from pbap.api import stored as api
    from pbap.formats.writing.output import TABLE_EXTENSIONS, check_writable, write_table

    flags: dict[TableName, bool] = {
        "runs": runs,
        "trials": trials,
        "curves": curves,
        "failures": failures,
        "plans": plans,
    }
    tables = [table for table, wanted in flags.items() if wanted]
    if files is not None:
        if tables or held_out or metric or output:
            raise InputError("--files writes the whole study. Export a single table separately.")
        note(f"Wrote {len(api.export_files(study, files, storage)):,} files to {files}.")
        return
    if len(tables) > 1:
        raise InputError(f"--{tables[0]} and --{tables[1]} are two tables. Export one at a time.")
    if output:
        check_writable(output, TABLE_EXTENSIONS)
    chosen = tables[0] if tables else "runs"
    table = api.export(study, chosen, storage=storage, held_out=held_out, metric=metric)
    write_table(table, output)
    if output:
        note(f"Wrote {len(table):,} rows to {output}.")


def verify(
    study: Name,
    rerun: Annotated[
        int, typer.Option(metavar="N", help="Also repeat N runs. This runs the study's own code.")
    ] = 0,
    as_json: Json = False,
    storage: Storage = None,
) -> None:
    """Check a study's plans, values, trials and winners again.

    It changes nothing, and works on a read-only storage. Exits with 1 on any mismatch.

    \b
    Example:
      pbap verify quickstart --rerun 20
    """
    from pbap.api import verification as api

    found = api.verify(study, rerun=rerun, storage=storage)
    if as_json:
        print_json(vars(found) | {"mismatches": [one._asdict() for one in found.mismatches]})
    else:
        for mismatch in found.mismatches:
            *parts, problem = mismatch._asdict().items()
            place = ", ".join(f"{name} {value}" for name, value in parts if value is not None)
            say(f"{place or 'study'}: {problem[1]}.")
        result = f"Mismatches: {len(found.mismatches):,}." if found.mismatches else "All match."
        say(f"Stored runs checked: {found.checked:,}. Repeated: {found.rerun:,}. {result}")
    if found.mismatches:
        raise typer.Exit(1)


def copy(
    study: Name,
    to: Annotated[str | None, typer.Option(metavar="URL|PATH", help="The other storage.")] = None,
    name: Annotated[str | None, typer.Option(metavar="NEW", help="The copy's name.")] = None,
    storage: Storage = None,
) -> None:
    """Copy a study to another storage, or under another name.

    Copying again brings the copy up to date.

    \b
    Examples:
      pbap copy rates --to postgresql://pbap@db.example.org/pbap
      pbap copy rates --storage laptop.db --to pbap.db --name rates-2
    """
    from pbap.api import stored as api

    if to is None and name is None:
        raise InputError("say where the copy goes: give --to, --name or both.")
    there = api.copy(study, to=to, storage=storage, name=name)
    say(f"Copied '{study}': {there.trials_done:,} trials and {there.runs_done:,} runs are there.")
    step = "compare" if there.finished else "resume"
    print(f"Next:\n  {command_line(step, there.name, storage=to or storage)}")


def delete(
    study: Name,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
    storage: Storage = None,
) -> None:
    """Delete a study. Runs that other studies use stay.

    \b
    Example:
      pbap delete quickstart
    """
    from pbap.api import stored as api

    runs = api.status(study, storage=storage).runs_done
    try:
        agreed = yes or typer.confirm(f"Delete '{study}' and its {runs:,} runs for good?", err=True)
    except typer.Abort:
        raise InputError("no answer, so nothing is deleted. Add --yes in a script.") from None
    if agreed:
        say(
            f"Deleted '{study}', and {api.delete(study, storage=storage):,} runs that only it used."
        )
    else:
        say("Nothing is deleted.")
