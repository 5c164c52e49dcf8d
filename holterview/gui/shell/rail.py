"""The rail of steps. Each shows what is left to do in it."""

from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QFrame, QMenu, QPushButton

from holterview.gui.kit.icons import icon
from holterview.gui.kit.session import Session
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import STRETCH, column, label, row
from holterview.gui.pages.diary import diary_progress
from holterview.study.findings.progress import episodes_judged, extremes_judged
from holterview.study.findings.wording import percent
from holterview.study.findings.worklist_summary import SIGNED, state_of

STEPS = (
    TRACES := "Traces",
    SIGNAL := "Signal",
    FAMILIES := "Beats",
    RHYTHM := "Rhythm",
    DIARY := "Diary",
    REPORT := "Report",
    PVCS := "PVCs",
)
MORE = (
    EVENTS := "Findings and events",
    TRENDS := "Trends",
    HOURS := "Hourly table",
    INTERVALS := "RR intervals",
    DISCLOSURE := "Full disclosure",
    COMPARE := "Compare methods",
)
PAGES = (*STEPS, *MORE)
_GOOD_SIGNAL = 0.95


class Rail(QFrame):
    chosen = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._page = session, TRACES
        self.setProperty("role", "rail")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("Rhythm 000/000") + 52)
        self.steps = {name: self._step(name, name.lower()) for name in STEPS}
        self.left = {name: label(role="muted") for name in STEPS}
        for name, step in self.steps.items():
            step.setLayout(row(STRETCH, self.left[name], margin=8))
            self.left[name].setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            step.clicked.connect(partial(self._choose, name))
        self.more, menu = self._step("More…", "more"), QMenu(self)
        for name in MORE:
            menu.addAction(name).triggered.connect(partial(self._choose, name))
        self.more.clicked.connect(lambda: menu.popup(self.more.mapToGlobal(self.more.rect().topRight())))
        menu.aboutToHide.connect(lambda: self.show_page(self._page))
        *review, pvcs = self.steps.values()
        self.setLayout(layout := column(*review, pvcs, self.more, STRETCH, spacing=0))
        layout.setContentsMargins(0, 4, 1, 0)
        layout.insertSpacing(len(review), 18)
        layout.insertSpacing(1, 18)
        session.changed.connect(self.refresh)
        session.reveal.connect(self._show_diary)
        self.refresh()

    def show_page(self, name: str) -> None:
        self._page = name
        for other, step in self.steps.items():
            step.setChecked(other == name)
        self.more.setChecked(name in MORE)

    def refresh(self) -> None:
        snapshot = self._session.study.snapshot
        self._show_diary()
        if snapshot.review.analysis is None:
            return
        readable = snapshot.rhythm.analysable_s / snapshot.recording.duration_s
        self._say(SIGNAL, "ok" if readable >= _GOOD_SIGNAL else f"{int(100 * readable)}%", is_done=False)
        self._count(FAMILIES, sum(family.confirmed for family in snapshot.families), len(snapshot.families))
        confirmed, rejected, left = episodes_judged(snapshot)
        extremes = extremes_judged(snapshot)
        self._count(RHYTHM, confirmed + rejected + sum(extremes), confirmed + rejected + left + len(extremes))
        self._say(REPORT, "✓" * (state_of(snapshot) == SIGNED), is_done=True)
        self._say(
            PVCS,
            percent(snapshot.rhythm.burden_percent("V")) if snapshot.rhythm.counts["V"] else "",
            is_done=False,
        )

    def _show_diary(self) -> None:
        self._count(DIARY, *diary_progress(self._session))

    def _count(self, name: str, done: int, total: int) -> None:
        self._say(
            name,
            ""
            if not total
            else "✓"
            if done == total
            else f"{done}/{total}"
            if total < 1000
            else f"{100 * done // total}%",
            done == total,
        )

    def _say(self, name: str, text: str, is_done: bool) -> None:
        if self.left[name].text() != text:
            self.left[name].setText(text)
            self.left[name].setStyleSheet(f"color: {colours().accent}; font-weight: 600" if is_done else "")

    def _step(self, text: str, picture: str) -> QPushButton:
        step = QPushButton(icon(picture), f" {text}")
        step.setCheckable(True)
        step.setIconSize(QSize(18, 18))
        step.setProperty("role", "step")
        step.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        return step

    def _choose(self, name: str, checked: bool = False) -> None:
        self.chosen.emit(name)
