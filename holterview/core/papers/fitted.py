"""The coefficients and cut-offs of the published methods, which `holterview train methods` fits."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from holterview.core.errors import HolterviewError

FILE_NAME = "fitted.json"
FORMAT = 1


@cache
def load() -> dict[str, Any]:
    file = files("holterview.core.papers") / FILE_NAME
    stored: dict[str, Any] = json.loads(file.read_text(encoding="utf-8"))
    if stored.get("format") != FORMAT:
        raise HolterviewError(f"{file}: it is of another release of Holterview; install again")
    return stored
