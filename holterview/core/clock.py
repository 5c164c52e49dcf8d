"""Times and durations as a clinician reads them."""

from dataclasses import dataclass
from datetime import datetime, timedelta

DAY_S = 86_400


@dataclass(frozen=True)
class Clock:
    """Turns seconds from the first sample into the time of day. Without a start, into elapsed time."""

    start: datetime | None = None
    date_known: bool = True
    duration_s: float = 0.0

    @property
    def offset_s(self) -> float:
        """Seconds from the midnight before the first sample to that sample."""
        start = self.start
        return (
            start.hour * 3600 + start.minute * 60 + start.second + start.microsecond / 1e6 if start else 0.0
        )

    def day(self, seconds: float) -> int:
        """The calendar day of the recording, from 1."""
        return int((self.offset_s + seconds) // DAY_S) + 1

    def time(self, seconds: float, decimals: int = 0) -> str:
        """For example "14:02:11.3"."""
        scale = 10**decimals
        whole, fraction = divmod(int((self.offset_s + seconds) * scale + 1e-6), scale)
        text = f"{whole // 3600 % 24:02d}:{whole // 60 % 60:02d}:{whole % 60:02d}"
        return f"{text}.{fraction:0{decimals}d}" if decimals else text

    def full(self, seconds: float, decimals: int = 0) -> str:
        """`time`, after the day where the recording passes midnight: "Day 2 03:10:00"."""
        time = self.time(seconds, decimals)
        return f"Day {self.day(seconds)} {time}" if self.day(max(self.duration_s - 1e-3, 0)) > 1 else time

    def tick(self, seconds: float, step_s: float) -> str:
        """The text on a time axis that is marked every `step_s`."""
        seconds += 1e-3
        if step_s >= DAY_S or (step_s >= 60 and seconds > 1 and (self.offset_s + seconds) % DAY_S < 1):
            return f"Day {self.day(seconds)}"
        return self.time(seconds)[:5] if step_s >= 60 else self.time(seconds)

    def date(self, seconds: float = 0.0) -> str:
        """The ISO date, or "" if it is not known."""
        if self.start is None or not self.date_known:
            return ""
        return (self.start + timedelta(seconds=seconds)).date().isoformat()


def duration_text(seconds: float) -> str:
    """For example "2.4 s", "5 min 10 s", "23 h 51 min" or "14 d 2 h"."""
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    whole = round(seconds)
    if whole < 3600:
        parts = (whole // 60, "min"), (whole % 60, "s")
    elif whole < 2 * DAY_S:
        parts = (whole // 3600, "h"), (whole // 60 % 60, "min")
    else:
        parts = (whole // DAY_S, "d"), (whole // 3600 % 24, "h")
    return " ".join(f"{count} {unit}" for count, unit in parts if count)
