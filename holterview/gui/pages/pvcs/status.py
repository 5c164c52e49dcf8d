"""What the rail shows for the PVCs page. It stands apart because the page itself is slow to import."""

from holterview.gui.kit.session import Session
from holterview.gui.pages.base import RailStatus
from holterview.study.findings.phrases import percent


def rail_status(session: Session) -> RailStatus:
    """Return the PVC burden, if there are any PVCs."""
    rhythm = session.study.rhythm
    return RailStatus(percent(rhythm.burden_percent("V"))) if rhythm.counts["V"] else RailStatus()
