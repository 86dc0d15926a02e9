"""The command `replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pbap.analysis.wording import count
from pbap.cli.options import Json
from pbap.cli.plans import Berths, Closures, Formulation, Source, check_outputs, input_files
from pbap.cli.printing import note, print_json, print_table, say
from pbap.cli.reading import with_reading_options

if TYPE_CHECKING:
    from pbap.api.replay_results import Replay
    from pbap.formats.reading.options import ReadOptions

_SHIPS_SHOWN = 10
_LIMITS = {
    "due": "Due times",
    "deadline": "Deadlines",
    "closing": "Closing times",
    "lock": "Locks",
}


@with_reading_options
def replay(
    instance: Source,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="CSV or xlsx, as for check.")],
    *,
    actual: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The ships as they came. It may be INSTANCE itself."),
    ] = None,
    late_mean: Annotated[
        float | None, typer.Option(metavar="HOURS", help="Or sample: the mean error of arrivals.")
    ] = None,
    late_sd: Annotated[
        float | None, typer.Option(metavar="HOURS", help="Its standard deviation.")
    ] = None,
    handling_sd: Annotated[
        float | None, typer.Option(metavar="SHARE", help="That of handling times, such as 0.15.")
    ] = None,
    history: Annotated[
        Path | None,
        typer.Option(metavar="LIST", help="Or sample from a list's estimated and actual times."),
    ] = None,
    scenarios: Annotated[
        int | None, typer.Option(metavar="N", help="How many to sample. Default: 1,000.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the scenarios.")] = 0,
    replan_every: Annotated[
        float | None, typer.Option(metavar="HOURS", help="Plan again, knowing only the past.")
    ] = None,
    berths: Berths = None,
    closures: Closures = None,
    formulation: Formulation = None,
    as_json: Json = False,
    chart: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="With --actual: draw what happened and the plan."),
    ] = None,
    options: "ReadOptions",
) -> None:
    """Show what a plan costs when ships are late.

    \b
    Examples:
      pbap replay calls.csv plan.csv --actual actual.csv --chart week.html
      pbap replay calls.csv plan.csv --late-mean 1 --late-sd 6 --handling-sd 0.15
    """
    from pbap.api import replays as api
    from pbap.api.replay_results import no_chart

    inputs = input_files(instance, berths, closures, options)
    check_outputs([*inputs, plan, actual, history], chart=chart)
    if chart and not actual:
        raise no_chart()
    chosen: Any = formulation or "constrained"
    replayed = api.replay(
        instance,
        plan,
        actual=actual,
        late_mean=late_mean,
        late_sd=late_sd,
        handling_sd=handling_sd,
        history=history,
        scenarios=scenarios,
        seed=seed,
        replan_every=replan_every,
        berths=berths,
        closures=closures,
        options=options,
        formulation=chosen,
    )
    if chart:
        replayed.save_chart(chart)
    if as_json:
        print_json(replayed.to_dict())
    else:
        _print_passed_on(replayed)
        _print_costs(replayed)
        _print_missed(replayed)
    if chart:
        note(f"Wrote {chart}.")


def _print_passed_on(replayed: "Replay") -> None:
    ships = replayed.ships[replayed.ships["passed_on"].round(2) > 0]
    if ships.empty:
        say("No ship passed a delay on to another.")
        return
    unit = replayed.instance.clock.unit
    remarks = [unit, "means over the scenarios" if replayed.scenarios else ""]
    remark = f" ({', '.join(filter(None, remarks))})" if any(remarks) else ""
    say(f"{count(len(ships), 'ship')} passed a delay on to others{remark}:")
    worst = ships.nlargest(_SHIPS_SHOWN, "passed_on")[["ship", "late", "passed_on"]]
    rows = [(name, *map(_number, times)) for name, *times in worst.itertuples(index=False)]
    print_table(["Ship", "Late", "Passed on"], rows)
    if len(ships) > len(worst):
        say(f"... and {len(ships) - len(worst):,} more: --json lists them all.")
    say()


def _print_costs(replayed: "Replay") -> None:
    from pbap.reporting.drawing.summary import objective_unit

    instance, real = replayed.instance, replayed.objective
    unit = objective_unit(instance)
    say(f"The plan promised a {instance.objective_name} of {_number(replayed.planned)}{unit}.")
    how = "Kept" if replayed.kept is None else "Planned again"
    say(f"{how}, it comes to {_number(real)}{unit}{_against(real, replayed.planned)}.")
    if replayed.scenarios:
        say(
            f"That is the mean of {count(replayed.scenarios, 'scenario')}, with a standard error of"
            f" {_number(replayed.error)}. Nine in ten come to at most {_number(replayed.p90)}."
        )
    if replayed.kept is not None:
        verb, saving = "saves" if real <= replayed.kept else "adds", abs(replayed.kept - real)
        share = f" ({saving / replayed.kept:.1%})" if replayed.kept else ""
        say(
            f"Keeping the plan comes to {_number(replayed.kept)}, so planning again {verb}"
            f" {_number(saving)}{share}."
        )
        say(f"Changes of berth or position: {_number(replayed.changes)}.")
    if replayed.hindsight is not None:
        say(f"With hindsight, the best plan found comes to {_number(replayed.hindsight)}{unit}.")


def _print_missed(replayed: "Replay") -> None:
    from pbap.analysis.wording import listing

    for limit, missed in replayed.missed.items():
        if missed:
            ships = replayed.ships[replayed.ships[limit] > 0]
            ships = ships.sort_values(limit, ascending=False, kind="stable")
            if replayed.scenarios:
                shares = zip(ships["ship"], ships[limit], strict=True)
                names = listing(f"{name} ({share:.1%})" for name, share in shares)
                say(f"{_LIMITS[limit]} missed: {missed:.3g} in a mean scenario, by {names}.")
            else:
                say(f"{_LIMITS[limit]} missed: {missed:,.0f}, by {listing(ships['ship'])}.")
    if not any(replayed.missed.values()):
        say("No due time, deadline, closing time or lock is missed.")


def _against(real: float, planned: float) -> str:
    if not planned or real == planned:
        return ""
    return f", which is {abs(real / planned - 1):.1%} {'more' if real > planned else 'less'}"


def _number(number: float | None) -> str:
    return f"{round(number or 0.0, 2):z,.12g}"
