"""The CRC-32 checksums by which damage to a review file is noticed."""

import zlib
from typing import Any


def checksum(*parts: Any) -> int:
    """Compute one checksum over texts and bytes."""
    crc = 0
    for part in parts:
        crc = zlib.crc32(part.encode() if isinstance(part, str) else part, crc)
    return crc


def check(crc: int, what: str, *parts: Any) -> None:
    """Raise `ValueError`, naming `what`, unless `crc` is the checksum of the parts."""
    if crc != checksum(*parts):
        raise ValueError(f"{what} fails its checksum")
