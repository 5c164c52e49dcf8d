"""WFDB headers, parsed more leniently than the wfdb package does: it refuses many that users have."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, time
from pathlib import Path

from holterview.core.errors import HolterviewError
from holterview.io.disk.source import SourceFile
from holterview.io.limits import MAX_CHANNELS, MAX_GAPS
from holterview.io.patient import patient_of
from holterview.io.recording import UNKNOWN_DATE, Patient
from holterview.io.text import decode, one_line, possible_dates, time_of_day

MAX_HEADER_BYTES = 4 << 20
DEFAULT_HZ = 250.0
_LONGEST_LINE = 1000

_INTEGER = r"[-+]?[0-9]{1,18}"
_NUMBER = r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_SIGNAL = re.compile(
    r"(?P<file>.+?\.[A-Za-z]\w*|\S+) (?P<format>[0-9]{1,3})(?:x(?P<per_frame>[0-9]{1,6}))?"
    r"(?::(?P<skew>[0-9]{1,6}))?(?:\+(?P<offset>[0-9]{1,15}))?"
    rf"(?: (?P<gain>{_NUMBER})(?:\((?P<baseline>{_NUMBER})\))?(?:/(?P<units>\S*))?"
    rf"(?P<integers>(?: {_INTEGER}(?:\.0*)?(?= |$)){{0,5}})(?: (?P<name>.*))?)?"
)
_COUNTS = re.compile(
    rf"(?P<signals>[0-9]{{1,6}})(?: (?P<fs>{_NUMBER})(?:/\S*)?(?: (?P<frames>{_INTEGER})(?:\.0*)?)?)?"
    r"(?: (?P<start>\S*[-:/]\S*.*|(?(frames).*|(?!))))?"
)
_TIME = re.compile(r"(?<![0-9])(?:([0-9]{1,2}):)?([0-9]{1,2}):([0-9]{1,2}(?:\.[0-9]*)?)")


@dataclass(frozen=True)
class SignalLine:
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    """Counts per unit; 0 if uncalibrated."""
    baseline: float
    units: str
    first_value: int
    name: str


@dataclass
class Header:
    path: Path
    name: str
    frame_hz: float
    n_frames: int
    """0 if not given."""
    start_text: str
    comments: list[str]
    signals: list[SignalLine] = field(default_factory=list)
    segments: list[tuple[str, int]] = field(default_factory=list)


def read_header(path: Path) -> Header:
    file = SourceFile(path)
    if file.size > MAX_HEADER_BYTES:
        raise HolterviewError(f"{path}: too large to be a WFDB header")
    text = decode(file.read(0, file.size))
    lines = [line for raw in re.split(r"[\r\n]+", text) if (line := one_line(raw[:_LONGEST_LINE]))]
    comments = [comment for line in lines if line[0] == "#" and (comment := line.lstrip("# "))]
    lines = [line for line in lines if line[0] != "#"]
    if not lines:
        raise HolterviewError(f"{path}: the header is empty")
    name, counts = _record_line(path, lines[0], len(lines) - 1)
    name, slash, n_segments = name.rpartition("/") if re.search(r"/[0-9]{1,9}$", name) else (name, "", "")
    frame_hz = _number(counts["fs"]) if counts["fs"] else DEFAULT_HZ
    header = Header(path, name, frame_hz, max(int(counts["frames"] or 0), 0), counts["start"] or "", comments)
    count, kind = (int(n_segments), "segments") if slash else (int(counts["signals"]), "signals")
    if not count:
        raise HolterviewError(f"{path}: the record has no signals")
    if count > len(lines) - 1:
        raise HolterviewError(f"{path}: the header promises {count} {kind} but describes {len(lines) - 1}")
    if count > (most := MAX_GAPS if slash else MAX_CHANNELS):
        raise HolterviewError(f"{path}: there are {count:,} {kind}; Holterview reads up to {most:,}")
    if slash:
        header.segments = [_segment_line(path, line) for line in lines[1 : count + 1]]
    else:
        header.signals = [_signal_line(path, line) for line in lines[1 : count + 1]]
    return header


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _record_line(path: Path, line: str, n_following: int) -> tuple[str, re.Match[str]]:
    """The name and the rest. A renamed record may have spaces and numbers in its name."""
    splits = [(line[: gap.start()], _COUNTS.fullmatch(line, gap.end())) for gap in re.finditer(" ", line)]
    readings = [(name, counts) for name, counts in splits if counts]
    if not readings:
        raise HolterviewError(f'{path}: not a WFDB header: its first line is "{line[:60]}"')
    named = [reading for reading in readings if reading[0].partition("/")[0] == path.stem]
    fitting = [
        (name, counts) for name, counts in readings if "/" in name or int(counts["signals"]) == n_following
    ]
    return (named or fitting or readings)[0]


def _segment_line(path: Path, line: str) -> tuple[str, int]:
    if not (match := re.fullmatch(r"(.+) ([0-9]{1,18})", line)):
        raise HolterviewError(f'{path}: the segment line "{line[:60]}" cannot be read')
    return match[1], int(match[2])


def _signal_line(path: Path, line: str) -> SignalLine:
    if not (match := _SIGNAL.fullmatch(line)):
        raise HolterviewError(f'{path}: the signal line "{line[:60]}" cannot be read')
    integers = [int(float(word)) for word in (match["integers"] or "").split()]
    zero = integers[1] if len(integers) > 1 else 0
    return SignalLine(
        file=match["file"],
        format=int(match["format"]),
        per_frame=max(int(match["per_frame"] or 1), 1),
        skew=int(match["skew"] or 0),
        offset=int(match["offset"] or 0),
        gain=_number(match["gain"] or "0"),
        baseline=_number(match["baseline"]) if match["baseline"] else zero,
        units=match["units"] or "mV",
        first_value=integers[2] if len(integers) > 2 else zero,
        name=match["name"] or "",
    )


def start_of(text: str, warnings: list[str]) -> tuple[datetime | None, bool]:
    """The start, and whether its date is known, from what follows the sample count, in either order."""
    clock: time | None = None
    if match := _TIME.search(text):
        clock = time_of_day(int(match[1] or 0), int(match[2]), float(match[3]))
        if clock is None:
            warnings.append(f'The start time "{match[0]}" is not a time of day, so it is not used.')
            return None, False
        text = (text[: match.start()].rstrip("T") + " " + text[match.end() :].lstrip("Z")).strip()
    days: list[date] = possible_dates(text)
    # The format puts the day first, but that only settles a date that is written the format's way.
    if len(days) == 1 or (days and "/" in text):
        if clock is None:
            warnings.append("The header gives a date but no time of day, so times count from midnight.")
        return datetime.combine(days[0], clock or time()), True
    if text.strip("0/"):
        warnings.append(f'The start date "{text[:40]}" is incomplete or ambiguous, so it is not used.')
    return (datetime.combine(UNKNOWN_DATE, clock) if clock else None), False


def patient_in(comments: list[str]) -> Patient:
    """From comments such as "Age: 74", "<age>: 74 <sex>: F", or "74 F ..." as in the MIT-BIH databases."""
    parts = (part for comment in comments for part in re.split(r" (?=<\w+>:|(?:Sex|Age):)", comment))
    notes = [part.partition(":")[::2] for part in parts]
    if comments and (match := re.match(r"([0-9]{1,3}|-1|\?) ([MF])\b", comments[0])):
        notes += [("age", match[1]), ("sex", match[2])]
    return patient_of(notes)
