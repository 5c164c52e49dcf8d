"""The Events page: the ectopy findings beside the full list."""

from PySide6.QtWidgets import QWidget

from holterview.gui.kit.session import Session
from holterview.gui.kit.widgets import row
from holterview.gui.pages.event_list import EventList
from holterview.gui.pages.finding_list import FindingList
from holterview.study.findings import RHYTHM, SUPRAVENTRICULAR, VENTRICULAR


class EventsPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.findings = FindingList(session, (RHYTHM, VENTRICULAR, SUPRAVENTRICULAR))
        self.events = EventList(session)
        self.key_targets = [self.events.table, self.findings.table]
        layout = row(self.findings, self.events, margin=6)
        layout.setStretch(0, 9)
        layout.setStretch(1, 11)
        self.setLayout(layout)
        self.setFocusProxy(self.events)
