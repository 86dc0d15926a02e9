"""Arguments that several commands share."""

import re
from typing import Annotated

import typer

from pbap.errors import InputError

Name = Annotated[str, typer.Argument(metavar="NAME", help="The study's name.")]
Storage = Annotated[
    str | None,
    typer.Option(
        metavar="URL|PATH", help="The database. Default: $PBAP_STORAGE, or else pbap.db here."
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Workers to use; 0 runs in this process. Default: one per core."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
StudyFile = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or the name of a preset.")
]
Trials = Annotated[
    int | None,
    typer.Option(metavar="N", help="The total of trials for each arm; it never shrinks."),
]
NewName = Annotated[
    str | None, typer.Option("--name", metavar="NAME", help="Run it under another name.")
]
TimeLimit = Annotated[
    str | None, typer.Option(metavar="TIME", help="Stop cleanly after 90s, 45m, 2h, 1h30m or 1d.")
]


def seconds_in(time_limit: str | None) -> float | None:
    if time_limit is None:
        return None
    lengths = {"d": 86_400, "h": 3_600, "m": 60, "s": 1}
    part = r"\s*(\d+(?:\.\d+)?)\s*(d|h|m(?:in)?|s)\s*"
    if re.fullmatch(f"(?:{part})+", time_limit):
        return sum(
            float(amount) * lengths[unit[0]] for amount, unit in re.findall(part, time_limit)
        )
    raise InputError(f"--time-limit cannot be '{time_limit}'. Give a unit, as in 90s, 45m or 2h.")
