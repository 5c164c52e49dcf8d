"""Writing files whole or not at all, and never over a recording."""

import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from holterview.core.errors import HolterviewError
from holterview.io.disk.folders import is_writable, spare_name, sync


def check_target(path: Path, protect: Iterable[Path] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of `protect` under any spelling or link."""
    for source in protect:
        with suppress(OSError):
            if os.path.realpath(path) == os.path.realpath(source) or os.path.samefile(path, source):
                raise HolterviewError(f"{path}: this file belongs to the recording; choose another name")
    if not os.path.isdir(path.parent):
        raise HolterviewError(f"{path}: the folder {path.parent} does not exist")
    if os.path.exists(path) and not os.path.isfile(path):
        raise HolterviewError(f"{path}: this is a folder or a device, not a file")
    if os.path.exists(path) and not is_writable(path):
        raise HolterviewError(f"{path}: the file is read-only")
    if not is_writable(path.parent):
        raise HolterviewError(f"{path}: the folder is read-only")


@contextmanager
def replacing(path: Path | str, protect: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a temporary path with the same extension, which becomes `path` if the block ends well."""
    with replacing_all([Path(path)], protect) as (temporary,):
        yield temporary


@contextmanager
def replacing_all(paths: Sequence[Path], protect: Iterable[Path] = ()) -> Iterator[list[Path]]:
    """As `replacing`, for files that only make sense together.

    The last is the one that stands for the set, such as a header: it is absent while the others change.
    A temporary path that the block does not create removes the old file of that name.
    """
    protect = tuple(protect)
    for path in paths:
        check_target(path, protect)
    temporaries = [spare_name(path) for path in paths]
    try:
        yield temporaries
        for temporary in temporaries:
            if temporary is temporaries[-1] or temporary.exists():
                sync(temporary)
        for temporary, path in zip(temporaries, paths, strict=True):
            with suppress(OSError):  # A file that was private stays so.
                shutil.copymode(path, temporary)
        if len(paths) == 1:
            os.replace(temporaries[0], paths[0])
        else:
            _swap(temporaries, paths)
        sync(paths[-1].parent)
    except OSError as error:
        raise HolterviewError(f"{paths[-1]}: cannot be written: {error.strerror or error}") from None
    finally:
        for temporary in temporaries:
            with suppress(OSError):
                temporary.unlink()


def _swap(temporaries: Sequence[Path], paths: Sequence[Path]) -> None:
    """Move the old files aside and the new ones in, and put everything back if a move fails."""
    aside = [(path, spare_name(path)) for path in reversed(paths) if os.path.lexists(path)]
    moves = aside + [(new, path) for new, path in zip(temporaries, paths, strict=True) if new.exists()]
    done = []
    try:
        for source, target in moves:
            os.replace(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            os.replace(target, source)
        raise
    for _, old in aside:
        with suppress(OSError):
            old.unlink()
