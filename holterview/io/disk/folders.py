"""Holterview's own folders, and whether and how surely a place can be written to."""

import os
import secrets
import stat
import sys
from contextlib import suppress
from pathlib import Path

import platformdirs

TEMPORARY_PREFIX = ".holterview-"


def data_folder() -> Path:
    """Reviews of recordings in read-only folders, settings and logs. It may not exist yet."""
    home = os.environ.get("HOLTERVIEW_HOME")
    return Path(home, "data") if home else platformdirs.user_data_path("Holterview", appauthor=False)


def cache_folder() -> Path:
    """What can be computed again, and so may be deleted at any time. It may not exist yet."""
    home = os.environ.get("HOLTERVIEW_HOME")
    return Path(home, "cache") if home else platformdirs.user_cache_path("Holterview", appauthor=False)


def is_marked_read_only(path: Path) -> bool:
    """A mark that also holds for an administrator. On a Windows folder it means something else."""
    mode = path.stat().st_mode
    return not mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) and not (
        os.name == "nt" and stat.S_ISDIR(mode)
    )


def is_writable(path: Path) -> bool:
    """Found by trying, since neither Windows nor a network share tells the truth when asked."""
    try:
        if is_marked_read_only(path):
            return False
        if path.is_dir():
            probe = spare_name(path / "probe")
            probe.touch(exist_ok=False)
            probe.unlink()
            return True
        # Not by opening it: closing any handle of a file drops the POSIX locks that SQLite holds on it.
        return os.access(path, os.W_OK)
    except OSError:
        return False


def is_held(path: Path) -> bool:
    """Whether another program, such as a backup, has shut writers out of a file. Only Windows can."""
    if sys.platform != "win32":
        return False
    import ctypes
    from ctypes import wintypes

    generic_write, share_all, open_existing, sharing_violation = 0x40000000, 7, 3, 32
    kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    kernel.CreateFileW.restype = wintypes.HANDLE
    handle = kernel.CreateFileW(str(path), generic_write, share_all, None, open_existing, 0, None)
    if handle == wintypes.HANDLE(-1).value:
        return ctypes.get_last_error() == sharing_violation
    kernel.CloseHandle(wintypes.HANDLE(handle))
    return False


def spare_name(path: Path) -> Path:
    """An unused name beside `path`, with its extension."""
    return path.with_name(f"{TEMPORARY_PREFIX}{secrets.token_hex(6)}{path.suffix[:16]}")


def sync(path: Path) -> None:
    """Put a file, or the names in a folder, on the disk itself."""
    is_folder = path.is_dir()
    if is_folder and os.name == "nt":  # Windows cannot; NTFS journals its names.
        return
    try:
        descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
        try:
            _flush(descriptor)
        finally:
            os.close(descriptor)
    except OSError:
        if not is_folder:  # Many shares refuse it for a folder, and the rename has then been done.
            raise


def _flush(descriptor: int) -> None:
    if sys.platform == "darwin":  # There, fsync stops at the drive's own cache.
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)
