"""The rules for signing a report."""

from dataclasses import replace
from datetime import datetime

from holterview.core.errors import HolterviewError
from holterview.study.findings.narrative import narrative
from holterview.study.findings.phrases import counted
from holterview.study.findings.progress import episodes_judged, extremes_judged
from holterview.study.review.data import Signing
from holterview.study.snapshot import Snapshot
from holterview.study.study import Study


def check_can_be_signed(snapshot: Snapshot) -> None:
    """Raise if the report would say something that the findings no longer support."""
    if narrative(snapshot).is_out_of_date:
        raise HolterviewError(
            "The findings have changed since the summary was edited. "
            "Check it, then press “It still holds” or “Draft again”."
        )


def cautions(snapshot: Snapshot) -> list[str]:
    """List what is still open. None of it prevents signing."""
    found = []
    if left := episodes_judged(snapshot).left:
        found.append(f"{counted(left, 'episode')} not yet confirmed or rejected.")
    if not all(extremes_judged(snapshot)):
        found.append("The minimum or the maximum rate is not yet confirmed.")
    if not snapshot.data.conclusion.strip():
        found.append("There is no conclusion.")
    return found


def sign(study: Study, seen: Snapshot, by: str, prepared_by: str = "", clinic: str = "") -> None:
    """Sign the review, which must still be the one that the signer has `seen`."""
    if study.snapshot is not seen:
        raise HolterviewError(
            "The review changed while you were signing, so it is not signed. Look at it again."
        )
    if not by.strip():
        raise HolterviewError("A signature needs the signer's name.")
    check_can_be_signed(seen)
    at = datetime.now().astimezone().replace(microsecond=0)
    signed = Signing(by.strip(), at, clinic, seen.analysis.checksum)
    data = replace(study.data, signed=signed, prepared_by=prepared_by.strip() or signed.by)
    study.edit("Sign the report", data=data)
