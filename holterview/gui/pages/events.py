"""The Findings page: the findings in words, and the full list of events."""

from PySide6.QtWidgets import QTabWidget

from holterview.gui.kit.session import Session
from holterview.gui.pages.event_list import EventList
from holterview.gui.pages.finding_list import FindingList


class EventsPage(QTabWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.findings, self.events = FindingList(session), EventList(session)
        self.addTab(self.findings, "Findings")
        self.addTab(self.events, "All events")
        self.currentChanged.connect(lambda index: self.setFocusProxy((self.findings, self.events)[index]))
        self.setFocusProxy(self.findings)
