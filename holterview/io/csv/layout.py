"""Works out from its first lines how a table of samples is laid out."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.io.channels import is_ecg_by_name, mv_per_unit
from holterview.io.csv.cells import NumberColumn, bare, is_missing, is_number, is_time
from holterview.io.csv.table import SEPARATORS, SPACES, WHOLE_LINE, Table, is_blank, split_line
from holterview.io.limits import MAX_CHANNELS
from holterview.io.text import one_line, possible_dates

UNRECOGNISED = "not a recording that Holterview reads (WFDB, EDF, BDF, ISHNE, or a CSV table of samples)"
SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanos", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}

_JUDGED_ROWS = 60
_STEADY_ROWS = 5
_LONGEST_NAME = 80
_TIME_NAME = re.compile(
    r"^t$|time|elapsed|clock|epoch|^date|zeit|^temps|tiempo|tempo$|^tijd|^ts$", re.IGNORECASE
)
_INDEX_NAME = re.compile(
    r"(?:samples?|index|idx|row|frame|counter|n|nr|no|#|unnamed: 0)[ _#.]*(?:no|number|index)?\.?"
)
_NOTE_NAME = re.compile(r"(?:event|mark|marker|annotation|comment|note|symptom)s?", re.IGNORECASE)


@dataclass
class Column:
    index: int
    name: str
    units: str
    cells: list[str]
    """Those of the first rows."""


@dataclass
class Layout:
    separator: str
    first_line: int
    width: int
    details: dict[str, str]
    """From the lines above the table, such as "Sample rate: 250 Hz", by lower-case key."""
    titles: list[str]
    empty_lines_count: bool
    signals: list[Column] = field(default_factory=list)
    clocks: list[Column] = field(default_factory=list)
    counters: list[Column] = field(default_factory=list)
    """Times as numbers."""
    dates: list[Column] = field(default_factory=list)
    notes: list[Column] = field(default_factory=list)


def _is_data(cell: str) -> bool:
    return is_number(cell) or is_time(cell)


def _separator(lines: list[str]) -> tuple[str, int, list[int]]:
    """The separator that makes the most cells numbers, the width, and the columns that are mostly so."""
    best: tuple[float, str, int, list[int]] = (0.0, "", 0, [])
    for separator in SEPARATORS:
        rows = [row for line in lines if not is_blank(row := split_line(line, separator))]
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        if (width < 2 and separator != WHOLE_LINE) or width > MAX_CHANNELS:
            continue
        columns = list(zip(*(row for row in rows if len(row) == width), strict=True))
        counts = [sum(map(_is_data, column)) for column in columns]
        missing = sum(is_missing(cell) for column in columns for cell in column)
        dense = [index for index, count in enumerate(counts) if count and 2 * count >= max(counts)]
        share = sum(counts) / max(len(rows) * width - missing, 1)
        if share > best[0] + 0.02:
            best = (share, separator, width, dense)
    return best[1:]


def _judged_lines(head: list[str]) -> list[str]:
    """Lines from all over the latter part of the head, where no title reaches."""
    lines = [line for line in head if any(map(str.isdigit, line))]
    lines = lines[len(lines) // 2 :]
    return lines[:: max(len(lines) // _JUDGED_ROWS, 1)]


def _is_heading(row: list[str], dense: list[int]) -> bool:
    if len(row) <= dense[-1]:
        return True
    words = [index for index in dense if not _is_data(row[index]) and not is_missing(row[index])]
    if words == dense[:1] and len(dense) > 1 and all(_is_data(row[index]) for index in dense[1:]):
        return not re.search(r"\d", row[dense[0]])  # With a digit it is a spoilt number, not a key.
    return dense[0] in words or 2 * len(words) > len(dense) or (bool(words) and not bare(row[dense[0]]))


def _first_data_line(rows: list[list[str]], dense: list[int]) -> int:
    first, steady = None, 0
    for number, row in enumerate(rows):
        if is_blank(row) or row[0].startswith("```"):
            continue
        if _is_heading(row, dense) or (first is None and not "".join(row).strip("-= ")):
            first, steady = None, 0
        elif (steady := steady + 1) == 1:
            first = number
        if steady == _STEADY_ROWS:
            break
    if first is None:
        return len(rows)
    return first + (first == 0 and _is_numbered_heading(rows))


def _is_numbered_heading(rows: list[list[str]]) -> bool:
    """pandas names columns 0, 1, 2 if nobody else has. Above fractions, such a row holds no samples."""
    cells = [bare(cell) for cell in rows[0]]
    numbers = cells[1:] if not cells[0] else cells
    are_fractions = any("." in cell for row in rows[1:_STEADY_ROWS] for cell in row[1:])
    return are_fractions and len(cells) > 1 and numbers == [str(number) for number in range(len(numbers))]


def _name_and_units(text: str) -> tuple[str, str]:
    """("II", "mV") from "II (mV)", "II [mV]", "II_mV" or "II/mV"."""
    text = bare(one_line(text)[:_LONGEST_NAME]).removeprefix("# ").replace("（", "(").replace("）", ")")
    if match := re.fullmatch(r"(.*?)[ _]*[(\[](?:in )?([^()\[\]]*)[)\]]", text):
        return match[1], match[2].strip()
    match = re.fullmatch(r"(.+?)(?: in |[ _/,]+)(\w+)", text)
    if match and (match[2].lower() in SECONDS_PER_UNIT or (len(match[2]) > 1 and mv_per_unit(match[2]))):
        return match[1], match[2]
    return (
        (text, text) if text.lower() in SECONDS_PER_UNIT or (text[1:] and mv_per_unit(text)) else (text, "")
    )


def _recognised(cell: str) -> int:
    """2 for the name of a lead or of time, 0 for units or nothing, 1 for any other word."""
    name, units = _name_and_units(cell)
    if name in ("", units) or ":" in name or is_number(name):
        return 0
    return 2 if _TIME_NAME.search(name) or is_ecg_by_name(name, "") is not None else 1


def _heading_rows(rows: list[list[str]], width: int, dense: list[int]) -> tuple[int | None, int | None]:
    """Which of the rows above the data hold the names and the units."""
    scores = {}
    for number, row in enumerate(rows):
        fits = dense[-1] < len(row) and is_blank(row[width:]) and not row[0].startswith(("```", "sep="))
        if fits and (width > 1 or not re.search(r"[,;:=\t]", row[0])):
            filled = [row[index] for index in dense if bare(row[index])]
            if filled and len(filled) >= len(dense) - (not bare(row[0])) and not any(map(_is_data, filled)):
                scores[number] = sum(map(_recognised, filled))
    last = list(scores)[-2:]
    names = max(reversed(last), key=scores.__getitem__) if last else None
    below = names + 1 if names is not None else len(rows)
    return names, below if below < len(rows) and not is_blank(rows[below]) else None


def _details(lines: list[str]) -> dict[str, str]:
    matches = (re.match(r"[#\"' ]*([^,;:=\t\"]+)[\"']?[,;:=\t][,;\t ]*(.*)", line[:200]) for line in lines)
    return {one_line(m[1]).lower(): one_line(m[2]).strip(" ,;\"'") for m in matches if m}


def _has_decimal_commas(rows: list[list[str]], heading: list[list[str]]) -> bool:
    """Whether what a comma splits in two is one column of numbers such as -0,125."""
    pairs = [row for row in rows if len(row) == 2]
    if not all(re.fullmatch(r"-?\d+,\d+(?:E-\d+)?", ",".join(row), re.IGNORECASE) for row in pairs):
        return False
    titles = [row for row in heading if not is_blank(row)]
    if titles and (len(titles[-1]) == 1 or titles[-1][0].lower() in ("unit", "einheit")):
        return True
    return not titles and any(whole == "-0" or re.match(r"0\d", fraction) for whole, fraction in pairs)


def _rises_evenly(cells: list[str]) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.diff(NumberColumn(cells[:_JUDGED_ROWS]).read(cells)[0])
    return len(steps) > _JUDGED_ROWS / 3 and not (steps < 0).any() and (steps > 0).mean() > 0.2


def _sort_column(layout: Layout, column: Column) -> None:
    filled = [cell for cell in column.cells if not is_missing(cell)]
    judged = filled[:: max(len(filled) // _JUDGED_ROWS, 1)]
    is_lead = is_ecg_by_name(column.name, column.units) is True and not _TIME_NAME.search(column.name)
    if _NOTE_NAME.fullmatch(column.name):
        layout.notes.append(column)
    elif 2 * sum(map(is_time, judged)) > len(judged):
        layout.clocks.append(column)
    elif 2 * sum(map(is_number, judged)) < len(judged) and not is_lead:
        if possible_dates(filled[0]):
            layout.dates.append(column)
    elif is_lead:
        layout.signals.append(column)
    elif _INDEX_NAME.fullmatch(column.name.lower()) and _rises_evenly(column.cells):
        return
    elif _TIME_NAME.search(column.name) or (layout.width > 1 and _rises_evenly(column.cells)):
        if filled:
            layout.counters.append(column)
    elif filled or column.name:
        layout.signals.append(column)


def read_layout(table: Table) -> Layout:
    path, judged = table.file.path, _judged_lines(table.head)
    if not table.is_text:
        raise HolterviewError(f"{path}: {UNRECOGNISED}")
    separator, width, dense = _separator(judged)
    if not dense:
        if not table.head or any(len(re.findall(r"\d[,;\t ]+-?\d", line)) > MAX_CHANNELS for line in judged):
            raise HolterviewError(f"{path}: its lines are too long; a table needs a column for each lead")
        raise HolterviewError(f"{path}: it has no rows of numbers, so it is {UNRECOGNISED}")
    rows = [split_line(line, separator) for line in table.head]
    first = _first_data_line(rows, dense)
    titles = [row for row in rows[:first] if not any(map(is_number, row)) or len(row) > 1]
    if (separator, width) == (",", 2) and _has_decimal_commas(rows[first:], titles):
        separator, width, dense = WHOLE_LINE, 1, [0]
        rows = [split_line(line, separator) for line in table.head]
        first = _first_data_line(rows, dense)
    names_at, units_at = _heading_rows(rows[:first], width, dense)
    if names_at is None and titles and separator == "," and 1 < len(titles[-1]) < width:
        _refuse_if_names(table, titles[-1], width)
    above = [line for number, line in enumerate(table.head[:first]) if number not in (names_at, units_at)]
    names, units = (rows[at] if at is not None else [] for at in (names_at, units_at))
    if separator == SPACES and names[:1] == ["#"]:
        names = names[1:]
    if names_at is not None:
        width = max(width, min(len(names), MAX_CHANNELS))
    body = [row for row in rows[first:] if not is_blank(row)]
    is_spaced_out = 5 * table.head[first:].count("") > 2 * len(table.head[first:])
    titles_text = [text for line in above if (text := one_line(line).strip(' ,;#`"')) and text[:4] != "sep="]
    layout = Layout(separator, first, width, _details(above), titles_text, width == 1 and not is_spaced_out)
    for index in range(width):
        name, unit = _name_and_units(names[index]) if index < len(names) else ("", "")
        unit = unit or (bare(units[index]).strip("()[]") if index < len(units) else "").strip("-=")
        cells = [row[index] if index < len(row) else "" for row in body]
        _sort_column(layout, Column(index, name, one_line(unit)[:_LONGEST_NAME], cells))
    if not layout.signals or not body:
        raise HolterviewError(f"{path}: it has no column of samples, so it is {UNRECOGNISED}")
    return layout


def _refuse_if_names(table: Table, heading: list[str], width: int) -> None:
    if all(_recognised(cell) == 2 for cell in heading):
        raise HolterviewError(
            f"{table.file.path}: it names {len(heading)} columns but its rows have {width}. If commas both "
            "separate the columns and mark decimals, save it again with semicolons or tabs"
        )
