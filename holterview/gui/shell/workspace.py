"""The views of one open recording, and how they are arranged."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QMenu,
    QScrollBar,
    QSizePolicy,
    QSplitter,
    QStackedWidget,
    QWidget,
)

from holterview.core.beats import V
from holterview.gui.evidence.beat_panel import BeatPanel
from holterview.gui.kit.session import Session
from holterview.gui.kit.widgets import boxed, column, row
from holterview.gui.pages.diary import DiaryPage
from holterview.gui.pages.disclosure import DisclosurePage
from holterview.gui.pages.episodes.page import EpisodesPage
from holterview.gui.pages.events import EventsPage
from holterview.gui.pages.families.model import FamilyModel
from holterview.gui.pages.families.page import FamiliesPage
from holterview.gui.pages.hours import HoursPage
from holterview.gui.pages.intervals import IntervalsPage
from holterview.gui.pages.quality import QualityPage
from holterview.gui.pages.report.page import ReportPage
from holterview.gui.pages.trends import TrendsPage
from holterview.gui.shell.rail import (
    COMPARE,
    DIARY,
    DISCLOSURE,
    EVENTS,
    FAMILIES,
    HOURS,
    INTERVALS,
    PAGES,
    PVCS,
    REPORT,
    RHYTHM,
    SIGNAL,
    TRACES,
    TRENDS,
    Rail,
)
from holterview.gui.traces.editor import Editor
from holterview.gui.traces.navigator import Navigator
from holterview.gui.traces.overview import Overview
from holterview.gui.traces.view import TraceView
from holterview.io.disk.settings import Settings
from holterview.study.analysis import FROM_FILE
from holterview.study.overview.cached import load_pyramid
from holterview.study.overview.pyramid import Pyramid

_BESIDE_TRACES = (SIGNAL, DIARY, EVENTS)
_WITH_OVERVIEW = (TRACES, RHYTHM, *_BESIDE_TRACES)
_SELECTING = (FAMILIES, RHYTHM, PVCS)
"""These select beats of their own, and lead the traces to them."""
_OF_STRIPS = (*_SELECTING, DISCLOSURE, TRENDS)
"""These need the room, and the traces under them need only a lead."""
_SCROLL_STEPS_PER_S = 100
_LEAST_STRIP_PX, _SIDE_PX, _PANEL_PX = 250, 370, 350
_OUTLINE_DELAY_S = 0.2


class Workspace(QWidget):
    page_built = Signal(QWidget)

    def __init__(
        self, session: Session, settings: Settings, trace_tools: QWidget, rhythm_menu: QMenu
    ) -> None:
        super().__init__()
        self.session, self.study, self.settings, self._rhythm_menu = (
            session,
            session.study,
            settings,
            rhythm_menu,
        )
        self.traces = TraceView(session)
        self.navigator, self.editor = Navigator(self.traces), Editor(self.traces)
        self.families = FamilyModel(session, self)
        self.overview, self.beat_panel, self.rail = Overview(self.traces), BeatPanel(session), Rail(session)
        self.scrollbar = QScrollBar(Qt.Orientation.Horizontal)
        self._at_s: float | None = None
        self.pages: dict[str, QWidget] = {}
        self._above, self._beside, self._page = QStackedWidget(), QStackedWidget(), TRACES

        self._below = boxed(column(trace_tools, self.traces, self.scrollbar, spacing=0))
        self._down = _splitter(Qt.Orientation.Vertical, self._above, self._below)
        self._across = _splitter(Qt.Orientation.Horizontal, self._beside, self._down, self.beat_panel)
        self._across.setStretchFactor(1, 1)
        self._across.splitterMoved.connect(self._keep_layout)
        self._down.splitterMoved.connect(self._keep_layout)
        views = column(self.overview, self._across, spacing=0)
        views.setStretchFactor(self._across, 1)
        self.setLayout(row(self.rail, views, spacing=0))
        self.setFocusProxy(self.traces)
        self._arrange(TRACES)

        self.rail.chosen.connect(self.show_page)
        self.traces.moved.connect(self._follow_traces)
        self.scrollbar.valueChanged.connect(self._follow_scrollbar)
        self.traces.display_changed.connect(self._need_pyramid)
        self._need_pyramid()

    @property
    def page_name(self) -> str:
        return self._page

    def show_page(self, name: str) -> QWidget:
        if name != self._page:
            middle_s, (start, stop) = self.traces.middle_s, self.traces.sheet.samples
            if self.session.selected is not None and start <= self.session.selected <= stop:
                middle_s = self.session.selected / self.session.recording.fs
            if self._page in _SELECTING:  # Or the next key would change what is no longer in sight.
                self.editor.by_family = False
                self.session.select(self.session.selected, reveal=False)
            self._arrange(name)
            self.layout().activate()  # type: ignore[union-attr]
            if name not in _SELECTING:
                self.traces.centre_on(middle_s)
        self.rail.show_page(name)
        page = self.pages.get(name, self.traces)
        page.setFocus()
        return page

    def turn_page(self, direction: int) -> None:
        self.show_page(PAGES[(PAGES.index(self._page) + direction) % len(PAGES)])

    def switch_focus(self) -> None:
        """Between the traces and the page."""
        other = self.pages.get(self._page, self.beat_panel.tabs)
        (other if self.traces.hasFocus() or not self.traces.isVisible() else self.traces).setFocus()

    def confirm(self) -> None:
        page = self.pages.get(self._page)
        is_its_own = isinstance(page, FamiliesPage) or (
            isinstance(page, EpisodesPage) and page.grid.hasFocus()
        )
        (page if is_its_own else self.editor).confirm()  # type: ignore[union-attr]

    def relabel(self, label: int) -> None:
        page = self.pages.get(self._page)
        (page if isinstance(page, FamiliesPage) else self.editor).relabel(label)

    def answer(self, label: int) -> None:
        page = self.pages.get(self._page)
        (page.answer if isinstance(page, FamiliesPage) else self.editor.relabel)(label)

    def families_page(self) -> FamiliesPage:
        page = self.show_page(FAMILIES)
        assert isinstance(page, FamiliesPage)
        return page

    def show_proposal(self) -> None:
        if proposal := self.session.proposal:
            self.families_page().show_suggestion(proposal)
        else:
            self.session.status.emit("Nothing is proposed. Proposals follow from the labels that you give.")

    def delete(self) -> None:
        page = self.pages.get(self._page)
        (page.reject if isinstance(page, EpisodesPage) and page.grid.hasFocus() else self.editor.delete)()

    def split(self) -> None:
        page = self.pages.get(self._page)
        (page if isinstance(page, FamiliesPage) else self.editor).split()

    def sign(self) -> None:
        if isinstance(page := self.show_page(REPORT), ReportPage):
            page.sign()

    def widen_selection(self) -> bool:
        """What Esc does on the Beats page: from some beats back to all that are open."""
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
            self.session.refresh_queue()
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
        return page.texts.save() if isinstance(page, ReportPage) else True

    def _arrange(self, name: str) -> None:
        self._page, is_beside = name, name in _BESIDE_TRACES
        is_above = name != TRACES and not is_beside
        self.rail.show_page(name)
        self.beat_panel.setVisible(name == TRACES)
        self.overview.setVisible(name in _WITH_OVERVIEW)
        self.traces.show_as_strip(is_above)
        if name != TRACES:
            self._raise(name, self._beside if is_beside else self._above)
        self._below.setVisible(name != REPORT and getattr(self.pages.get(name), "wants_traces", True))
        self._beside.setVisible(is_beside)
        self._above.setVisible(is_above)
        side, panel = self.settings.get("side", _SIDE_PX), self.settings.get("panel", _PANEL_PX)
        self._across.setSizes([side, max(self._across.width() - (side if is_beside else panel), 1), panel])
        height = self.height() - self.overview.height() * (name in _WITH_OVERVIEW)
        strip = self.settings.get(
            f"strip under {name}", max(height * (37 if name in _OF_STRIPS else 50) // 100, _LEAST_STRIP_PX)
        )
        self._down.setSizes([height - strip, strip])

    def _raise(self, name: str, stack: QStackedWidget) -> None:
        """A page is built when it is first asked for."""
        if name not in self.pages:
            self.pages[name] = self._builders()[name]()
            stack.addWidget(self.pages[name])
            self.page_built.emit(self.pages[name])
        stack.setCurrentWidget(self.pages[name])
        for other, page in self.pages.items():  # Or the stack would be as large as its largest page.
            policy = QSizePolicy.Policy.Preferred if other == name else QSizePolicy.Policy.Ignored
            page.setSizePolicy(policy, policy)

    def _builders(self) -> dict[str, Callable[[], QWidget]]:
        session = self.session
        return {
            SIGNAL: lambda: QualityPage(session),
            FAMILIES: lambda: FamiliesPage(self.families, self.editor),
            TRENDS: lambda: TrendsPage(session),
            EVENTS: lambda: EventsPage(session),
            REPORT: lambda: ReportPage(session, self.settings),
            RHYTHM: lambda: EpisodesPage(self.editor, self._rhythm_menu),
            DIARY: lambda: DiaryPage(session),
            HOURS: lambda: HoursPage(session),
            INTERVALS: lambda: IntervalsPage(session),
            DISCLOSURE: lambda: DisclosurePage(session),
            PVCS: self._pvcs_page,
            COMPARE: lambda: _compare_page(session),
        }

    def _pvcs_page(self) -> QWidget:
        from holterview.gui.pages.pvcs import PvcsPage

        page = PvcsPage(self.session)
        page.tabs.currentChanged.connect(lambda index: self._arrange(PVCS))
        return page

    def _keep_layout(self) -> None:
        if self._page == TRACES:
            self.settings.set("panel", self._across.sizes()[2])
        elif self._page in _BESIDE_TRACES:
            self.settings.set("side", self._across.sizes()[0])
        else:
            self.settings.set(f"strip under {self._page}", self._down.sizes()[1])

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


def _compare_page(session: Session) -> QWidget:
    from holterview.gui.pages.compare import ComparePage

    return ComparePage(session)


def _splitter(orientation: Qt.Orientation, *parts: QWidget) -> QSplitter:
    splitter = QSplitter(orientation, childrenCollapsible=False)
    for part in parts:
        splitter.addWidget(part)
    return splitter
