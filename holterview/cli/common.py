"""Arguments and output that several commands share."""

import argparse
import json
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from holterview.core.signal import Progress, no_progress
from holterview.io.recording import OpenOptions


def add_open_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading")
    group.add_argument("--fs", type=float, metavar="HZ", help="sampling rate of a CSV that does not tell it")
    group.add_argument("--units", help="units of a CSV that does not tell them: mV, uV, V or counts")
    group.add_argument("--channels", type=names, metavar="A,B", help="the channels to use as ECG leads")


def open_options(args: argparse.Namespace) -> OpenOptions:
    return OpenOptions(fs=args.fs, units=args.units, channels=args.channels)


def names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def seconds(text: str) -> float:
    value = float(text)
    if not 0 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a time in seconds from the start")
    return value


def span(text: str) -> tuple[float, float]:
    """Parse "A:B", in seconds."""
    first, colon, last = text.partition(":")
    if not colon or seconds(first) >= seconds(last):
        raise argparse.ArgumentTypeError(f"{text} is not A:B in seconds with A before B")
    return seconds(first), seconds(last)


def to_json(value: Any) -> str:
    """Strict JSON: NumPy values become plain ones, and NaN and infinity become null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A bar on standard error, if that is a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield no_progress
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"
    with tqdm(total=1000, desc=title, bar_format=layout, leave=False) as bar:
        yield lambda fraction: bar.update(round(1000 * fraction) - bar.n)
