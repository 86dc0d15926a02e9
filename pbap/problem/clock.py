"""What an instance's numbers mean as times."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo


@dataclass(frozen=True)
class Clock:
    """Times are plain numbers in `unit` (empty if unknown), or hours since `origin`."""

    unit: str = ""
    origin: datetime | None = None
    zone: str | None = None  # an IANA name to show dates in; the origin then has a fixed offset

    def moment(self, time: float) -> float | datetime:
        """Returns a time as the user wrote it: a number, or a date to the second."""
        if self.origin is None:
            return time
        date = self.origin + timedelta(seconds=round(time * 3600))
        return date.astimezone(ZoneInfo(self.zone)) if self.zone else date

    def text(self, time: float) -> str:
        """Returns a moment, for a message."""
        moment = self.moment(time)
        return f"{moment:%Y-%m-%d %H:%M}" if isinstance(moment, datetime) else f"{moment:.10g}"

    def span(self, time: float) -> str:
        """Returns a length of time, for a message."""
        amount = f"{time:g}"
        return f"{amount} {self.unit.removesuffix('s') if amount == '1' else self.unit}".rstrip()
