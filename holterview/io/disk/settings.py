"""The user's own settings: theme, window layout, recent files. They are one JSON file."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from holterview.core.errors import HolterviewError
from holterview.io.disk.atomic import replacing
from holterview.io.disk.folders import data_folder

_MOST_RECENT = 8


class Settings:
    """Nothing here is worth an error: what cannot be read has its default, and a failed write is ignored."""

    def __init__(self) -> None:
        self._path = data_folder() / "settings.json"
        self._values = self._read()
        self._changed: dict[str, Any] = {}

    def get(self, key: str, default: Any) -> Any:
        value = self._values.get(key)
        return value if isinstance(value, type(default)) else default

    def set(self, key: str, value: Any) -> None:
        if self._values.get(key) != value:
            self._values[key] = self._changed[key] = value

    def save(self) -> None:
        """Write what has changed here over what another window may have written."""
        if self._changed:
            with suppress(OSError, HolterviewError):
                self._path.parent.mkdir(parents=True, exist_ok=True)
                with replacing(self._path) as draft:
                    draft.write_text(json.dumps(self._read() | self._changed, indent=1), encoding="utf-8")
                self._changed = {}

    @property
    def recent(self) -> list[Path]:
        return [Path(text) for text in self.get("recent", []) if isinstance(text, str)]

    def add_recent(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent])
        self.set("recent", [str(each) for each in paths][:_MOST_RECENT])

    def _read(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(self._path.read_text(encoding="utf-8")))
        return {}
