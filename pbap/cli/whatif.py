"""The command that plans variants of one terminal."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pbap.cli.options import Json
from pbap.cli.plans import (
    Algorithm,
    Berths,
    Closures,
    Evaluations,
    Formulation,
    Generations,
    Seconds,
    Seed,
    Settings,
    Source,
    check_outputs,
    input_files,
    parse_value,
    read_settings,
)
from pbap.cli.printing import note, print_json, print_table, say
from pbap.cli.reading import pairs, with_reading_options

if TYPE_CHECKING:
    from pbap.api.whatif import WhatIf
    from pbap.formats.reading.options import ReadOptions


@with_reading_options
def whatif(
    instance: Source,
    *,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B",
            help="extra_berths, cranes, quay_length, changeover, handling, traffic or priority."
            " May be repeated.",
        ),
    ] = None,
    berths: Berths = None,
    closures: Closures = None,
    algorithm: Algorithm = "lns",
    seed: Seed = 0,
    settings: Settings = None,
    evaluations: Evaluations = None,
    generations: Generations = None,
    seconds: Seconds = None,
    formulation: Formulation = None,
    as_json: Json = False,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write the chart and the table.")
    ] = None,
    options: "ReadOptions",
) -> None:
    """Plan the same ships with other berths, cranes or traffic.

    \b
    Examples:
      pbap whatif ships.csv --berths berths.csv --vary extra_berths=1,2
      pbap whatif quay.xlsx --vary cranes=8,9,10 --vary traffic=1,1.2 --chart whatif.html
    """
    from pbap.api import whatif as api

    check_outputs(input_files(instance, berths, closures, options), chart=chart)
    values = {
        key: [parse_value(text.strip()) for text in texts.split(",")]
        for key, texts in pairs(vary, "--vary", "cranes=8,9,10").items()
    }
    params, chosen = read_settings(settings, formulation)
    found = api.whatif(
        instance,
        values,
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
    )
    if chart:
        found.save_chart(chart)
    if as_json:
        print_json(found.to_dict())
    else:
        _print(found)
    if chart:
        note(f"Wrote {chart}.")


def _print(found: "WhatIf") -> None:
    from pbap.reporting.whatif import table_remark, whatif_table

    print_table(*whatif_table(found.instance, found._vary, found.variants, found.baseline))
    say()
    for text in filter(None, [table_remark(found.instance, found.variants), *found.notes]):
        say(text)
