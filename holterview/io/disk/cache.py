"""The one cache on disk. It has a size limit, and drops what was used longest ago."""

import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from weakref import WeakKeyDictionary

from holterview.core.clock import DAY_S
from holterview.core.errors import HolterviewError
from holterview.io.disk.atomic import replacing
from holterview.io.disk.folders import TEMPORARY_PREFIX, cache_folder

MAX_BYTES = 4 << 30

_holders: WeakKeyDictionary[object, Path] = WeakKeyDictionary()


def _folder() -> Path:
    return cache_folder() / "entries"


def entry(suffix: str, *key: object) -> Path:
    """The path of the entry for `key`, a few strings and numbers. The name gives nothing away."""
    return _folder() / (hashlib.sha256(ascii(key).encode()).hexdigest()[:32] + suffix)


def use(path: Path) -> bool:
    """Whether the entry exists. It then counts as just used. It may still vanish or be damaged."""
    with suppress(OSError):
        os.utime(path)
    return os.path.isfile(path)


def hold(path: Path, holder: object) -> None:
    """Keep this process from dropping the entry for as long as `holder` lives."""
    _holders[holder] = path


@contextmanager
def storing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that becomes the entry. Raises `HolterviewError` if it cannot be stored."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise HolterviewError(f"{path.parent}: the cache cannot be made: {error.strerror}") from None
    with replacing(path) as temporary:
        yield temporary
    if path.parent == _folder():
        _trim(keep={path, *_holders.copy().values()})


def _trim(keep: set[Path]) -> None:
    entries = []
    with suppress(OSError):
        for path in _folder().iterdir():
            with suppress(OSError):
                status = path.stat()
                entries.append((status.st_mtime, status.st_size, path))
    total = sum(size for _, size, _ in entries)
    for used, size, path in sorted(entries):
        # A temporary file is another process's work, unless it is so old that the process was killed.
        is_temporary = path.name.startswith(TEMPORARY_PREFIX)
        is_abandoned = is_temporary and used < time.time() - DAY_S
        if is_abandoned or (total > MAX_BYTES and not is_temporary and path not in keep):
            with suppress(OSError):
                path.unlink()
                total -= size
