"""Whether a review is signed. A signature is the last edit: it holds for the review as it then stood."""

from dataclasses import dataclass

from holterview.study.snapshot import Snapshot


@dataclass(frozen=True)
class Signature:
    """The last signature that was given."""

    by: str
    when: str
    """The date and the time. It is empty in a review without the patient's identity."""
    clinic: str
    holds: bool
    """False once there has been another edit or another analysis."""


def signature_of(snapshot: Snapshot) -> Signature | None:
    """Give the last signature, or None if the review was never signed."""
    signed = snapshot.data.signed
    if signed is None:
        return None
    is_last_edit = any(change.name == "signed" for change in snapshot.review.applied[-1].changes)
    return Signature(
        by=signed.by,
        when=f"{signed.at:%Y-%m-%d %H:%M}" if snapshot.identifies_patient else "",
        clinic=signed.clinic,
        holds=is_last_edit and signed.analysis == snapshot.analysis.checksum,
    )
