"""`holterview train beats`: rebuild the model of the `auto` method."""

import argparse
from pathlib import Path

from holterview.core.errors import HolterviewError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", type=Path, help="a folder that holds mitdb, svdb, ludb and noise")


def run(args: argparse.Namespace) -> int:
    raise HolterviewError(f"{args.data}: the auto method has no fitted model yet")
