"""Times and durations as a clinician reads them."""

from dataclasses import dataclass
from datetime import datetime, timedelta

DAY_S = 86_400


@dataclass(frozen=True)
class Clock:
    """Turns seconds from the first sample into the time of day, or into elapsed time without a `start`."""

    start: datetime | None = None
    date_known: bool = True
    duration_s: float = 0.0

    @property
    def offset_s(self) -> float:
        """The seconds from the midnight before the first sample to that sample; 0 without a `start`."""
        start = self.start
        if start is None:
            return 0.0
        return start.hour * 3600 + start.minute * 60 + start.second + start.microsecond / 1e6

    def day(self, seconds: float) -> int:
        """Return the calendar day of the recording on which `seconds` falls, counted from 1."""
        return int((self.offset_s + seconds) // DAY_S) + 1

    def time(self, seconds: float, decimals: int = 0) -> str:
        """Format the time of day, such as "14:02:11.3". Further decimals are cut off, not rounded."""
        scale = 10**decimals
        # The small addition keeps a rounding error from lowering the last digit.
        scaled = int((self.offset_s + seconds) * scale + 1e-6)
        whole_s, fraction = divmod(scaled, scale)
        text = f"{whole_s // 3600 % 24:02d}:{whole_s // 60 % 60:02d}:{whole_s % 60:02d}"
        return f"{text}.{fraction:0{decimals}d}" if decimals else text

    def full(self, seconds: float, decimals: int = 0) -> str:
        """Format the time, with the day in front if the recording passes midnight: "Day 2 03:10:00"."""
        time = self.time(seconds, decimals)
        last_day = self.day(max(self.duration_s - 1e-3, 0))
        if last_day > 1:
            return f"Day {self.day(seconds)} {time}"
        return time

    def tick(self, seconds: float, step_s: float) -> str:
        """Format the label of a tick on a time axis that has one every `step_s`."""
        seconds += 1e-3  # A rounding error must not put the tick in the second before.
        if step_s < 60:
            return self.time(seconds)
        is_midnight = seconds > 1 and (self.offset_s + seconds) % DAY_S < 1
        if step_s >= DAY_S or is_midnight:
            return f"Day {self.day(seconds)}"
        return self.time(seconds)[: len("HH:MM")]

    def date(self, seconds: float = 0.0) -> str:
        """Return the ISO date at `seconds`, or "" if the date is not known."""
        if self.start is None or not self.date_known:
            return ""
        return (self.start + timedelta(seconds=seconds)).date().isoformat()


def duration_text(seconds: float) -> str:
    """Format a duration in at most two units, such as "2.4 s", "5 min 10 s", "23 h 51 min" or "14 d 2 h"."""
    if seconds < 59.95:  # Anything longer would be rounded to "60.0 s".
        return f"{seconds:.1f} s"
    whole_s = round(seconds)
    if whole_s < 3600:
        counts = {"min": whole_s // 60, "s": whole_s % 60}
    elif whole_s < 2 * DAY_S:
        counts = {"h": whole_s // 3600, "min": whole_s // 60 % 60}
    else:
        counts = {"d": whole_s // DAY_S, "h": whole_s // 3600 % 24}
    return " ".join(f"{count} {unit}" for unit, count in counts.items() if count)
