"""`holterview view`: the window."""

import argparse
import os
import sys
from pathlib import Path

from holterview.cli.common import add_open_options, open_options, seconds
from holterview.core.errors import HolterviewError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "record", nargs="?", type=Path, metavar="RECORD", help="a recording, or a folder to list"
    )
    which.add_argument("--demo", action="store_true", help="open a simulated 12-lead Holter")
    parser.add_argument("--at", type=seconds, metavar="SECONDS", help="the time to show first")
    parser.add_argument(
        "--screenshot", type=Path, metavar="PNG", help="wait for the analysis, save, and exit"
    )
    add_open_options(parser)


def run(args: argparse.Namespace) -> int:
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(os.environ.get(name) for name in displays):
        if not args.screenshot:
            raise HolterviewError("there is no display for the window; the other commands need none")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    try:
        from holterview.gui.app import run_window
    except ImportError as error:
        raise HolterviewError(
            f"Qt cannot start ({error}); docs/install.md names its system libraries"
        ) from error
    return run_window(args.record, args.demo, open_options(args), args.at, args.screenshot)
