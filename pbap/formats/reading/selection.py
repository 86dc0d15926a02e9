"""Which calls of a list an instance holds, for whoever is handed its plan."""

from typing import NamedTuple


class SkippedCall(NamedTuple):
    """A row that could not be read."""

    row: int
    ship: str  # empty if the row names none
    column: str  # empty if the whole row is at fault
    reason: str


class Selection(NamedTuple):
    """The filters, the period and the skipped calls of a reading. The default is a whole list."""

    conditions: tuple[str, ...] = ()  # as the user wrote them, such as "terminal=East"
    arrives_from: str | None = None  # likewise
    arrives_to: str | None = None
    now: str | None = None  # the moment of replanning
    rows: int = 0  # of the whole list, or 0 where the source is no table
    filtered_out: int = 0  # rows that the conditions and the period leave out
    skipped: tuple[SkippedCall, ...] = ()
    now_time: float | None = None  # `now` on the instance's clock
