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
"""A review file is named after its recording, with this added."""
_ENDING = re.compile(rf"(\.[0-9a-f]{{8}})?{re.escape(SUFFIX)}$")
"""Matches what a review's name adds to its recording's: perhaps part of the fingerprint, then `SUFFIX`."""


def review_under_another_name(recording: Recording, own: Path) -> Path | None:
    """Find the latest review of this recording that lies beside `own`, its expected path, under another name.

    Reviews are matched by the recording's fingerprint. One that belongs to an existing copy of the recording
    is left alone. Raises `Busy` if a review whose recording is gone stays locked.
    """
    matches = []
    for name in names_in(own.parent):
        if not name.endswith(SUFFIX) or name == own.name:
            continue
        review_path = own.with_name(name)
        owner_path = own.parent / _ENDING.sub("", name)
        is_orphan = not os.path.lexists(owner_path)
        try:
            header = header_of(review_path, wait_s=WAIT_S if is_orphan else 0)
        except Busy:
            # An orphan may be the review that we seek, and starting a new one would hide it for good.
            if is_orphan:
                raise
            continue
        if header.get("fingerprint") == recording.fingerprint and not _is_a_copy(owner_path, recording):
            matches.append((header["saved_at"], review_path))
    if not matches:
        return None
    _saved_at, latest_path = max(matches)
    return latest_path


def _is_a_copy(other: Path, recording: Recording) -> bool:
    """Tell whether both files exist and hold the same recording. An unreadable one counts as a copy."""
    if not os.path.lexists(other) or not os.path.lexists(recording.path):
        return False
    with suppress(HolterviewError):
        return open_recording(other).fingerprint == recording.fingerprint
    return True
