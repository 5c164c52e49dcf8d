"""The Findings and events page: the findings in words, and the full list of events."""

from PySide6.QtWidgets import QTabWidget

from holterview.gui.kit.widgets import column
from holterview.gui.pages.base import Page, PageContext
from holterview.gui.pages.event_list import EventList
from holterview.gui.pages.finding_list import FindingList


class FindingsPage(Page):
    def __init__(self, context: PageContext) -> None:
        super().__init__(context)
        self.findings = FindingList(self.session)
        self.events = EventList(self.session)
        self.entry_lists = [self.events.table]
        self.tabs = QTabWidget()
        self.tabs.addTab(self.findings, "Findings")
        self.tabs.addTab(self.events, "All events")
        self.tabs.currentChanged.connect(lambda index: self.setFocusProxy(self.tabs.currentWidget()))
        self.setLayout(column(self.tabs))
        self.setFocusProxy(self.findings)

    def remove_entry(self) -> None:
        """Reject the selected event, or restore it if it was rejected."""
        self.events.reject()
