"""Signing. A signature is the last edit: it holds for the review exactly as it then stood."""

import zlib
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

from holterview.core.auto.result import Analysis
from holterview.study.snapshot import Snapshot


@dataclass(frozen=True)
class Signature:
    by: str
    at: datetime
    holds: bool
    """False once there has been another edit or another analysis."""

    @property
    def when(self) -> str:
        return f"{self.at:%Y-%m-%d %H:%M}"


def signature_of(now: Snapshot) -> Signature | None:
    if not (signed := now.facts.get("signed")):
        return None
    is_last = "signed" in now.review.edits[now.review.head - 1].facts
    return Signature(
        signed["by"],
        datetime.fromisoformat(signed["at"]),
        is_last and signed["analysis"] == _digest(now.analysis),
    )


def signing_facts(now: Snapshot, by: str, clinic: str) -> dict[str, Any]:
    at = datetime.now().astimezone().isoformat(timespec="seconds")
    return {"signed": {"by": by, "at": at, "clinic": clinic, "analysis": _digest(now.analysis)}}


@lru_cache(maxsize=1)
def _digest(analysis: Analysis) -> int:
    timeline = () if analysis.timeline is None else (analysis.timeline.edges, analysis.timeline.kind)
    crc = 0
    for array in (analysis.beats.sample, analysis.beats.label, analysis.unreadable, *timeline):
        crc = zlib.crc32(array.tobytes(), crc)
    return crc
