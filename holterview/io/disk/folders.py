"""Where Holterview keeps what does not lie beside a recording."""

import os
import stat
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """Reviews of recordings in read-only folders, settings and logs. It may not exist yet."""
    home = os.environ.get("HOLTERVIEW_HOME")
    return Path(home, "data") if home else platformdirs.user_data_path("Holterview", appauthor=False)


def cache_folder() -> Path:
    """What can be computed again, and so may be deleted at any time. It may not exist yet."""
    home = os.environ.get("HOLTERVIEW_HOME")
    return Path(home, "cache") if home else platformdirs.user_cache_path("Holterview", appauthor=False)


def is_writable(path: Path) -> bool:
    """False also for an administrator, who could write there, if the path is marked read-only."""
    try:
        marked = path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)
    except OSError:
        return False
    return bool(marked) and os.access(path, os.W_OK)
