"""Finds the review of a recording that was renamed."""

import os
import re
from contextlib import suppress
from pathlib import Path

from holterview.core.errors import HolterviewError
from holterview.io import Recording, open_recording
from holterview.io.disk.source import names_in
from holterview.study.review.database import WAIT_S, Busy
from holterview.study.review.file import header_of

SUFFIX = ".holterview"
_ENDING = re.compile(rf"(\.[0-9a-f]{{8}})?{re.escape(SUFFIX)}$")


def review_under_another_name(recording: Recording, own: Path) -> Path | None:
    """The latest review beside `own` that has this fingerprint, and is not that of a copy."""
    found = []
    for name in names_in(own.parent):
        if name.endswith(SUFFIX) and name != own.name:
            path, owner = own.with_name(name), own.parent / _ENDING.sub("", name)
            is_orphan = not os.path.lexists(owner)
            try:
                header = header_of(path, WAIT_S * is_orphan)
            except Busy:
                if is_orphan:  # It may be the one, and starting another would part the two for good.
                    raise
                continue
            if header.get("fingerprint") == recording.fingerprint and not _is_a_copy(owner, recording):
                found.append((header["saved_at"], path))
    return max(found)[1] if found else None


def _is_a_copy(other: Path, recording: Recording) -> bool:
    if not os.path.lexists(other) or not os.path.lexists(recording.path):
        return False
    with suppress(HolterviewError):
        return open_recording(other).fingerprint == recording.fingerprint
    return True
