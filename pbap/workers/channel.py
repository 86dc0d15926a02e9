"""The first message from the driver to its gateway."""

from typing import NamedTuple


class StartRequest(NamedTuple):
    """What the gateway needs to start a private Ray or to join a cluster."""

    address: str | None  # None starts a private Ray on this machine
    workers: int | None
    identity: dict[str, str]  # what every worker must match
    folder: str  # for a private Ray's files
    attempt: int  # from 0; a second try waits longer
