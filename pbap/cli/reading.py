"""The options that say how to read an instance, shared by `solve`, `check` and `inspect`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from pbap.cli.option_groups import shared_options
from pbap.errors import InputError

if TYPE_CHECKING:
    from pbap.formats.reading.options import ReadOptions


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@shared_options
def with_reading_options(
    *,
    column: Annotated[
        list[str] | None,
        _option(
            "NAME=HEADER",
            "Use another header, as in deadline=RTD or arrival=DATE+TIME. NAME= leaves one out.",
        ),
    ] = None,
    teu_rate: Annotated[
        float | None, _option("N", "TEU per hour, for ships that have no handling time.")
    ] = None,
    weights: Annotated[
        str | None, _option("RULE", "column (the default), teu (volume over the mean) or equal.")
    ] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="How to read 03/04/2026.")
    ] = None,
    decimal: Annotated[str | None, _option(".|,", "The decimal mark.")] = None,
    timezone: Annotated[
        str | None, _option("ZONE", "The terminal's time zone, such as Europe/Amsterdam.")
    ] = None,
    time_unit: Annotated[
        str | None,
        _option("UNIT", "Of times that name none: seconds, minutes, hours, days or excel."),
    ] = None,
    encoding: Annotated[str | None, _option("NAME", "Of CSV files, such as cp1251.")] = None,
    ships_sheet: Annotated[str | None, _option("NAME", "The sheet with the ships.")] = None,
    berths_sheet: Annotated[str | None, _option("NAME", "The sheet with the berths.")] = None,
    where: Annotated[
        list[str] | None,
        _option("COLUMN=A|B", "Keep only these rows of the ships. COLUMN!=A leaves rows out."),
    ] = None,
    arrives_from: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Keep ships that arrive from then.")
    ] = None,
    arrives_to: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="Keep ships that arrive before then.")
    ] = None,
    skip_bad_rows: Annotated[
        bool | None, typer.Option("--skip-bad-rows", help="Leave out rows that cannot be read.")
    ] = None,
    now: Annotated[
        str | None, _option("DATE", "Lock the ships that have started, and start no other earlier.")
    ] = None,
    read_as: Annotated[
        str | None, _option("FILE.toml", "Take these options from a file, with a study's keys.")
    ] = None,
) -> "ReadOptions":
    """Each but `column` is a field of `ReadOptions`."""
    given = dict(locals())
    from pbap.formats.reading.options import ReadOptions

    return ReadOptions(columns=pairs(given.pop("column"), "--column", "deadline=RTD"), **given)


def pairs(texts: list[str] | None, option: str, example: str) -> dict[str, str]:
    found = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or not equals:
            raise InputError(f"{option} cannot be '{text}'. Write it like {option} {example}.")
        if name in found:
            raise InputError(f"{option} gives {name} twice. Keep one of them.")
        found[name] = value
    return found
