"""Signing. A signature is the last edit: it holds for the review exactly as it then stood."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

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


def signature_of(snapshot: Snapshot) -> Signature | None:
    if not (signed := snapshot.facts.get("signed")):
        return None
    is_last = "signed" in snapshot.review.edits[snapshot.review.head - 1].facts
    return Signature(
        signed["by"],
        datetime.fromisoformat(signed["at"]),
        is_last and signed["analysis"] == snapshot.analysis.checksum,
    )


def signing_facts(snapshot: Snapshot, by: str, clinic: str) -> dict[str, Any]:
    at = datetime.now().astimezone().isoformat(timespec="seconds")
    return {"signed": {"by": by, "at": at, "clinic": clinic, "analysis": snapshot.analysis.checksum}}
