"""Arguments that several commands share."""

from typing import Annotated

import typer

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
