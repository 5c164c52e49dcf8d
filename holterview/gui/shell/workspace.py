"""The views of one open recording, and how they are arranged."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QScrollBar, QSizePolicy, QSplitter, QStackedWidget, QTabBar, QTabWidget, QWidget

from holterview.core.beats import V
from holterview.gui.evidence.beat_panel import BeatPanel
from holterview.gui.kit.session import Session
from holterview.gui.kit.settings import Settings
from holterview.gui.kit.widgets import boxed, column
from holterview.gui.pages.disclosure import DisclosurePage
from holterview.gui.pages.event_list import EventList
from holterview.gui.pages.events import EventsPage
from holterview.gui.pages.families.gallery import Gallery
from holterview.gui.pages.families.model import FamilyModel
from holterview.gui.pages.families.page import FamiliesPage
from holterview.gui.pages.hours import HoursPage
from holterview.gui.pages.intervals import IntervalsPage
from holterview.gui.pages.quality import QualityPage
from holterview.gui.pages.report import ReportPage
from holterview.gui.pages.trends import TrendsPage
from holterview.gui.traces.editor import Editor
from holterview.gui.traces.navigator import Navigator
from holterview.gui.traces.overview import Overview
from holterview.gui.traces.view import TraceView
from holterview.study.analysis import FROM_FILE
from holterview.study.overview import load_pyramid
from holterview.study.pyramid import Pyramid

# The numbered pages are the order of a review.
PAGES = (
    TRACES := "Traces",
    SIGNAL := "1  Signal",
    FAMILIES := "2  Families",
    TRENDS := "3  Extremes and trends",
    EVENTS := "4  Events",
    REPORT := "5  Report",
    HOURS := "Hourly table",
    INTERVALS := "Intervals",
    DISCLOSURE := "Full disclosure",
    ORIGIN := "PVC origin",
    COMPARE := "Compare methods",
)
_WITHOUT_TRACES = (REPORT, ORIGIN)
_SCROLL_STEPS_PER_S = 100
_LEAST_STRIP_PX = 220
_OUTLINE_DELAY_S = 0.2


class Workspace(QWidget):
    page_built = Signal(QWidget)

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__()
        self.session, self.study, self._settings = session, session.study, settings
        self.traces = TraceView(session)
        self.navigator, self.editor = Navigator(self.traces), Editor(self.traces)
        self.families = FamilyModel(session, self)
        self.overview, self.beat_panel = Overview(self.traces), BeatPanel(session)
        self.gallery, self.event_list = Gallery(self.families, tiles=False), EventList(session, compact=True)
        self.sidebar = QTabWidget()
        self.sidebar.setMinimumWidth(200)
        self.sidebar.addTab(self.gallery, "Families")
        self.sidebar.addTab(self.event_list, "Events")
        self.key_targets: list[QWidget] = [self.gallery, self.event_list.table]
        self.scrollbar = QScrollBar(Qt.Orientation.Horizontal)
        self._at_s: float | None = None
        self.pages: dict[str, QWidget] = {}
        self._stack, self._page = QStackedWidget(), TRACES
        self.tabs = QTabBar(expanding=False, drawBase=False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for name in PAGES:
            self.tabs.addTab(name)

        self._below = boxed(column(self.overview, self.traces, self.scrollbar, spacing=0))
        self._down = _splitter(Qt.Orientation.Vertical, self._stack, self._below)
        self._across = _splitter(Qt.Orientation.Horizontal, self.sidebar, self._down, self.beat_panel)
        self._across.setStretchFactor(1, 1)
        self._across.setSizes(settings.get("across", [216, 830, 320]))
        self._across.splitterMoved.connect(self._keep_layout)
        self._down.splitterMoved.connect(self._keep_layout)
        self._stack.hide()
        self.setLayout(column(self.tabs, self._across, spacing=0))
        self.setFocusProxy(self.traces)

        self.tabs.currentChanged.connect(self._show_page)
        self.traces.moved.connect(self._follow_traces)
        self.scrollbar.valueChanged.connect(self._follow_scrollbar)
        self.traces.display_changed.connect(self._need_pyramid)
        self._need_pyramid()

    @property
    def page_name(self) -> str:
        return self._page

    def show_page(self, name: str) -> QWidget:
        self.tabs.setCurrentIndex(PAGES.index(name))
        return self.pages.get(name, self.traces)

    def turn_page(self, direction: int) -> None:
        self.tabs.setCurrentIndex((self.tabs.currentIndex() + direction) % len(PAGES))

    def switch_focus(self) -> None:
        """Between the traces and the page or the list beside them."""
        other = self.sidebar.currentWidget() if self._page == TRACES else self.pages[self._page]
        (other if self.traces.hasFocus() or not self.traces.isVisible() else self.traces).setFocus()

    def confirm(self) -> None:
        page = self.pages.get(self._page)
        (page if isinstance(page, FamiliesPage) else self.editor).confirm()

    def split(self) -> None:
        page = self.pages.get(self._page)
        (page if isinstance(page, FamiliesPage) else self.editor).split()

    def widen_selection(self) -> bool:
        """What Esc does on the Families page: from some beats back to all that are open."""
        page = self.pages.get(self._page)
        return isinstance(page, FamiliesPage) and page.select_all()

    def start_work(self, at_s: float | None) -> None:
        """What follows the first traces: the analysis if there is none, then the outline."""
        self._at_s = at_s
        if at_s is not None:
            self.session.go_to(at_s)
            self.traces.centre_on(at_s)
        self.session.read_marks()
        if self.study.needs_analysis:
            self.session.analysed.connect(self._after_analysis)
            method = FROM_FILE if self.study.analysis.method == FROM_FILE else "auto"
            self.session.analyze(method, self.study.beat_source)
        else:
            self.prepare_outline()

    def _after_analysis(self) -> None:
        """Select the beat that was asked for, or else one worth a look: the first PVC on screen."""
        self.prepare_outline()
        beats, session = self.study.beats, self.session
        shown = beats.take(beats.between(*self.traces.sheet.samples))
        if session.selected is None and len(shown):
            first_pvc = shown.sample[(shown.label == V).argmax()]
            session.select(
                first_pvc if self._at_s is None else round(self._at_s * session.recording.fs), reveal=False
            )

    def keep_view(self) -> None:
        self.study.set_state(
            display=self.traces.display.to_state(),
            start_s=self.traces.start_s,
            selected=self.session.selected,
        )

    def keep_place(self) -> bool:
        """Save what is typed and where the reviewer is. False if the typing could not be saved."""
        self.keep_view()
        page = self.pages.get(REPORT)
        return page.save_typing() if isinstance(page, ReportPage) else True

    def _show_page(self, index: int) -> None:
        name, middle_s = PAGES[index], self.traces.middle_s
        start, stop = self.traces.sheet.samples
        if self.session.selected is not None and start <= self.session.selected <= stop:
            middle_s = self.session.selected / self.session.recording.fs
        if self._page == FAMILIES:  # Or the next key would relabel a whole family that is no longer in sight.
            self.session.select(self.session.selected, reveal=False)
        self._page = name
        for widget in (self.sidebar, self.beat_panel, self.overview):
            widget.setVisible(name == TRACES)
        self.traces.is_strip = name != TRACES
        self._below.setVisible(name not in _WITHOUT_TRACES)
        self._across.refresh()
        self.traces.centre_on(middle_s)
        if name != TRACES:
            self._raise(name)
        self._stack.setVisible(name != TRACES)
        strip = self._settings.get("strip", max(self.height() * 3 // 10, _LEAST_STRIP_PX))
        self._down.setSizes([self._down.height() - strip, strip])
        self.pages.get(name, self.traces).setFocus()

    def _raise(self, name: str) -> None:
        """A page is built when it is first asked for."""
        if name not in self.pages:
            self.pages[name] = self._builders()[name]()
            self._stack.addWidget(self.pages[name])
            self.page_built.emit(self.pages[name])
        self._stack.setCurrentWidget(self.pages[name])
        for other, page in self.pages.items():  # Or the stack would be as large as its largest page.
            policy = QSizePolicy.Policy.Preferred if other == name else QSizePolicy.Policy.Ignored
            page.setSizePolicy(policy, policy)

    def _builders(self) -> dict[str, Callable[[], QWidget]]:
        from holterview.gui.pages.compare import ComparePage
        from holterview.gui.pages.origin import OriginPage

        session = self.session
        return {
            SIGNAL: lambda: QualityPage(session),
            FAMILIES: lambda: FamiliesPage(self.families, self.editor),
            TRENDS: lambda: TrendsPage(session),
            EVENTS: lambda: EventsPage(session),
            REPORT: lambda: ReportPage(session),
            HOURS: lambda: HoursPage(session),
            INTERVALS: lambda: IntervalsPage(session),
            DISCLOSURE: lambda: DisclosurePage(session),
            ORIGIN: lambda: OriginPage(session),
            COMPARE: lambda: ComparePage(session),
        }

    def _keep_layout(self) -> None:
        if self._page == TRACES:
            self._settings.set("across", self._across.sizes())
        else:
            self._settings.set("strip", self._down.sizes()[1])

    def _follow_traces(self) -> None:
        bar, traces = self.scrollbar, self.traces
        bar.blockSignals(True)
        bar.setRange(0, round(traces.last_start_s * _SCROLL_STEPS_PER_S))
        bar.setPageStep(round(traces.sheet.span_s * _SCROLL_STEPS_PER_S))
        bar.setSingleStep(max(bar.pageStep() // 10, 1))
        bar.setValue(round(traces.start_s * _SCROLL_STEPS_PER_S))
        bar.blockSignals(False)

    def _follow_scrollbar(self, value: int) -> None:
        self.traces.scroll_to(value / _SCROLL_STEPS_PER_S)

    def prepare_outline(self) -> None:
        if self.traces.source.pyramid is None and "outline" not in self.session.jobs.running:
            work = partial(load_pyramid, self.session.recording)
            self.session.jobs.start(
                "outline",
                work,
                self._use_pyramid,
                failed=lambda error: None,
                owner=self,
                delay_s=_OUTLINE_DELAY_S,
            )

    def _need_pyramid(self) -> None:
        if not self.traces.display.on_paper:
            self.prepare_outline()

    def _use_pyramid(self, pyramid: Pyramid) -> None:
        self.traces.source.pyramid = pyramid
        self.traces.update()


def _splitter(orientation: Qt.Orientation, *parts: QWidget) -> QSplitter:
    splitter = QSplitter(orientation, childrenCollapsible=False)
    for part in parts:
        splitter.addWidget(part)
    return splitter
