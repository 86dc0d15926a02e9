"""The commands for one instance: solve, check and inspect."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pbap.cli.options import Json, Storage
from pbap.cli.plan_printing import print_checked, print_inspection, print_solution
from pbap.cli.printing import note, print_json
from pbap.cli.reading import pairs, with_reading_options
from pbap.errors import InputError

if TYPE_CHECKING:
    from pbap.formats.reading.options import ReadOptions

Source = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="paper:N, a benchmark or JSON file, a workbook, or a CSV of ships."
    ),
]
Berths = Annotated[
    Path | None,
    typer.Option(metavar="FILE|N", help="The berths, or their number. Default: those in the list."),
]
Closures = Annotated[
    Path | None, typer.Option(metavar="FILE", help="When berths or parts of a quay are closed.")
]
Chart = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Draw the plan as berths by time.")
]
Formulation = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="constrained (the default), or unconstrained to ignore fit."),
]
Algorithm = Annotated[
    str,
    typer.Option(metavar="NAME", help="lns, exact, memetic, cga, sga, fcfs, random or your own."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="Of the search.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A parameter of the algorithm."),
]
Evaluations = Annotated[
    int | None, typer.Option(metavar="N", help="The budget of a search. Default: 30,000.")
]
Generations = Annotated[int | None, typer.Option(metavar="N", help="Or in generations.")]
Seconds = Annotated[float | None, typer.Option(metavar="S", help="Or in seconds.")]


@with_reading_options
def solve(
    instance: Source,
    *,
    berths: Berths = None,
    closures: Closures = None,
    algorithm: Algorithm = "lns",
    tuned: Annotated[
        str | None,
        typer.Option(metavar="NAME/ARM", help="Or a study's arm, with its best setting."),
    ] = None,
    storage: Storage = None,
    seed: Seed = 0,
    settings: Settings = None,
    evaluations: Evaluations = None,
    generations: Generations = None,
    seconds: Seconds = None,
    formulation: Formulation = None,
    start_from: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="Improve this plan. With --now, ships started by it."),
    ] = None,
    change_cost: Annotated[
        float | None,
        typer.Option(metavar="COST", help="What a ship pays for leaving its place in that plan."),
    ] = None,
    as_json: Json = False,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="PLAN", help="Write the plan: .csv or .xlsx."),
    ] = None,
    chart: Chart = None,
    trace: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Write best, mean and diversity by generation."),
    ] = None,
    options: "ReadOptions",
) -> None:
    """Find a plan for one instance, with its gap to the best.

    Exits with 1 if the best plan found misses a deadline or a closing time.

    \b
    Examples:
      pbap solve ships.csv --berths berths.csv -o plan.xlsx --chart plan.html
      pbap solve paper:1 --algorithm cga --set mutation_rate=0.2 --seed 3
    """
    from pbap.workers.precompiling import start_early

    start_early()
    from pbap.api import plans as api
    from pbap.formats.writing.output import write_table

    check_outputs(
        [*input_files(instance, berths, closures, options), start_from],
        plan=output,
        trace=trace,
        chart=chart,
    )
    params, chosen = read_settings(settings, formulation)
    solution = api.solve(
        instance,
        berths=berths,
        closures=closures,
        options=options,
        algorithm=algorithm,
        params=params,
        seed=seed,
        evaluations=evaluations,
        generations=generations,
        seconds=seconds,
        formulation=chosen,
        start_from=start_from,
        trace=trace is not None,
        tuned=tuned,
        storage=storage,
        change_cost=change_cost,
    )
    if output:
        solution.save(output)
    if chart:
        solution.save_chart(chart)
    if trace:
        write_table(solution.trace, trace)
    if as_json:
        print_json(solution.to_dict())
    else:
        print_solution(solution)
    _note_written([output, chart, trace])
    if not solution.feasible:
        raise typer.Exit(1)


@with_reading_options
def check(
    instance: Source,
    plan: Annotated[
        Path,
        typer.Argument(metavar="PLAN", help="CSV or xlsx with ship, berth, start and maybe end."),
    ],
    *,
    berths: Berths = None,
    closures: Closures = None,
    formulation: Formulation = None,
    start_from: Annotated[
        Path | None,
        typer.Option(metavar="PLAN", help="With --now: the plan that ships started by."),
    ] = None,
    as_json: Json = False,
    chart: Chart = None,
    options: "ReadOptions",
) -> None:
    """Score anyone's plan, and list every rule that it breaks.

    Exits with 1 if it breaks any.

    \b
    Example:
      pbap check ships.csv plan.csv --berths berths.csv
    """
    from pbap.api import plans as api

    check_outputs(
        [*input_files(instance, berths, closures, options), plan, start_from], chart=chart
    )
    chosen: Any = formulation or "constrained"
    checked = api.check(
        instance,
        plan,
        berths=berths,
        closures=closures,
        options=options,
        formulation=chosen,
        start_from=start_from,
    )
    if chart:
        checked.save_chart(chart)
    if as_json:
        print_json(checked.to_dict())
    else:
        print_checked(checked)
    _note_written([chart])
    if not checked.feasible:
        raise typer.Exit(1)


@with_reading_options
def inspect(
    instance: Source,
    *,
    berths: Berths = None,
    closures: Closures = None,
    as_json: Json = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write the tables (.xlsx), or the options (.toml).",
        ),
    ] = None,
    options: "ReadOptions",
) -> None:
    """Show how an input is read, and what is skipped or assumed.

    \b
    Example:
      pbap inspect calls.csv --where terminal=East --skip-bad-rows -o clean.xlsx
    """
    from pbap.api import inspection as api

    check_outputs(input_files(instance, berths, closures, options), tables=output)
    found = api.inspect(instance, berths=berths, closures=closures, options=options)
    written = found.save(output) if output else []
    if as_json:
        print_json(found.to_dict())
    else:
        print_inspection(found)
    _note_written([*written])


def read_settings(
    settings: list[str] | None, formulation: str | None
) -> tuple[dict[str, Any], Any]:
    """Returns the parameters that `--set` gives, and the formulation, which it may give too."""
    given = pairs(settings, "--set", "population=50")
    params = {name: parse_value(text) for name, text in given.items()}
    chosen = params.pop("formulation", formulation or "constrained")
    if formulation not in (None, chosen):
        raise InputError("--formulation and --set formulation differ. Keep one of them.")
    return params, chosen


def parse_value(text: str) -> Any:
    """Returns a number, true or false where the text reads as one, and else the text."""
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def input_files(
    instance: str, berths: Path | None, closures: Path | None, options: "ReadOptions"
) -> list[Path | None]:
    """Returns the files of an instance, also those that only the options name."""
    from pbap.formats.reading.option_file import with_option_file

    tables = with_option_file({"berths": berths, "closures": closures}, options).tables
    return [Path(instance), *(Path(str(source)) for source in tables.values())]


def check_outputs(
    inputs: list[Path | None],
    *,
    chart: Path | None = None,
    tables: Path | None = None,
    plan: Path | None = None,
    trace: Path | None = None,
) -> None:
    """Refuses an output that cannot be written, or that would replace an input or another one."""
    from pbap.api.plan_results import CHART_EXTENSIONS, PLAN_EXTENSIONS
    from pbap.formats.reading.load import table_beside
    from pbap.formats.writing.output import TABLE_EXTENSIONS, check_writable
    from pbap.problem.data import TABLES

    given = [path for path in inputs if path and path.name]
    beside = [table_beside(path, name) for path in given[:1] for name in TABLES if name != "ships"]
    taken = {os.path.realpath(path) for path in (*given, *beside)}
    outputs = ((plan, PLAN_EXTENSIONS), (chart, CHART_EXTENSIONS), (trace, TABLE_EXTENSIONS))
    for path, extensions in (*outputs, (tables, (".xlsx", ".json", ".toml"))):
        if path is None:
            continue
        check_writable(path, extensions)
        if os.path.realpath(path) in taken:
            raise InputError(f"{path}: this command already uses that file. Choose another name.")
        taken.add(os.path.realpath(path))


def _note_written(paths: list[Path | None]) -> None:
    if written := [str(path) for path in paths if path]:
        note(f"Wrote {', '.join(written)}.")
