"""The command that tells which of an arm's tuned values matter."""

from typing import TYPE_CHECKING, Annotated

import typer

from pbap.cli.options import Json, Name, Storage, Workers
from pbap.cli.printing import note, print_json, print_table, say
from pbap.cli.studies import Address

if TYPE_CHECKING:
    from pbap.api.tuned import Ablation


def ablate(
    study: Name,
    arm: Annotated[
        str | None, typer.Option(metavar="NAME", help="Needed if several arms are tuned.")
    ] = None,
    storage: Storage = None,
    workers: Workers = None,
    address: Address = None,
    as_json: Json = False,
) -> None:
    """Tell which tuned values matter.

    Goes from an arm's defaults to its tuned setting, one parameter at a time, the most useful
    first. The runs that this takes are stored with the study.

    \b
    Example:
      pbap ablate quickstart --arm sga
    """
    from pbap.api import tuned as api
    from pbap.formats.cell_text import as_records

    try:
        found = api.ablate(study, arm, storage=storage, workers=workers, address=address)
    except KeyboardInterrupt:
        note("Stopped. The finished runs are stored: give the same command again to go on.")
        raise typer.Exit(130) from None
    if as_json:
        print_json(vars(found) | {"steps": as_records(found.steps)})
    else:
        _print(found)


def _print(found: "Ablation") -> None:
    import math

    from pbap.analysis.values import show
    from pbap.reporting.columns import amount

    if found.steps.empty:
        say(f"The best setting of {found.arm} is its defaults.")
        return
    steps = found.steps.to_dict("records")
    labels = ["defaults", *(f"{step['parameter']} = {show(step['value'])}" for step in steps)]
    of_mean = len(amount(found.defaults["mean"]).partition(".")[2])
    of_gain = of_mean if found.objective == found.metric else 2  # the others are percentages
    decimals = {"mean": of_mean, "mean_gap": 2, "gain": of_gain, "gain_ci": of_gain}
    rows = []
    for label, row in zip(labels, [found.defaults, *steps], strict=True):
        cells = [
            "" if math.isnan(row.get(name, math.nan)) else f"{row[name]:z,.{places}f}"
            for name, places in decimals.items()
        ]
        rows.append([label, *cells, f"{100 * row['feasible']:.3g}"])
    say(f"From the defaults of {found.arm} to its tuned setting")
    print_table(["Change", "Mean", "Gap %", "Gain", "± 95%", "Feasible %"], rows)
    of = "objective" if found.objective == "service_time" else found.objective
    say(
        f"Each row keeps the changes above it. Its gain is how far it lowers the mean {of}, with an"
        " interval over the seeds. Each change was picked as the best on these same runs. Gaps are"
        " to the optimum or a lower bound."
    )
    if found.stage == "tuning":
        say("These are the tuning runs, which flatter the tuned values. Add [test] for others.")
