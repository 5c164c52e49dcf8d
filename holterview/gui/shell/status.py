"""The status bar, and the banner for notices that must be seen."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QProgressBar, QSizePolicy, QStatusBar

from holterview.core.clock import duration_text
from holterview.gui.kit.jobs import Job, Jobs
from holterview.gui.kit.session import Session
from holterview.gui.kit.theme import colours
from holterview.gui.kit.widgets import button, label, row
from holterview.study.analysis import method_title
from holterview.study.editing.review_queue import proposal_text
from holterview.study.findings.wording import counted, percent

_MESSAGE_MS = 7000
_MOST_NOTICES = 4


class StatusBar(QStatusBar):
    proposal_asked = Signal()

    def __init__(self, jobs: Jobs) -> None:
        """`jobs` are the window's own, such as opening a recording."""
        super().__init__()
        self._window_jobs = jobs
        self._session: Session | None = None
        self.about, self.selection, self.job, self.saved = label(), label(role="heading"), label(), label()
        self.about.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.progress = QProgressBar(maximum=1000, textVisible=False)
        self.progress.setMaximumSize(140, 12)
        self.cancel = button("Cancel", self.cancel_job, tip="Ctrl+.")
        self.cancel.setStyleSheet("padding: 0 8px")
        self.proposal = button(
            "", self.proposal_asked.emit, primary=True, tip="Nothing changes until you accept."
        )
        self.proposal.setStyleSheet("padding: 0 8px")
        self.proposal.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setContentsMargins(6, 0, 6, 0)
        self.setSizeGripEnabled(False)
        self.addWidget(self.about, 1)
        for widget in (self.selection, self.proposal, self.job, self.progress, self.cancel, self.saved):
            self.addPermanentWidget(widget)
        self._poll = QTimer(self, interval=100)
        self._poll.timeout.connect(self._show_job)
        jobs.changed.connect(self._show_job)
        self.follow(None)

    def follow(self, session: Session | None) -> None:
        self._session = session
        self.clearMessage()
        if session:
            session.changed.connect(self._show_study)
            session.jobs.changed.connect(self._show_study)
            session.jobs.changed.connect(self._show_job)
            session.selection_changed.connect(self._show_selection)
            session.status.connect(self.say)
            session.advised.connect(self._show_proposal)
        self._show_proposal()
        self._show_study()
        self._show_selection()
        self._show_job()

    def say(self, text: str) -> None:
        self.showMessage(text, _MESSAGE_MS)

    def cancel_job(self) -> None:
        if found := self._shown_job():
            found[0].cancel(found[1].key)
            self.say(f"Cancelled: {found[1].title.lower()}.")

    def _shown_job(self) -> tuple[Jobs, Job] | None:
        runners = [self._window_jobs, *([self._session.jobs] if self._session else [])]
        return next(
            ((jobs, job) for jobs in runners for job in reversed(jobs.running.values()) if job.title), None
        )

    def _show_proposal(self) -> None:
        if found := self._session and self._session.proposal:
            self.proposal.setText(f"{proposal_text(found)}: look (L)")
        self.proposal.setVisible(bool(found))

    def _show_job(self) -> None:
        found = self._shown_job()
        for widget in (self.job, self.progress, self.cancel):
            widget.setVisible(found is not None)
        if found is None:
            self._poll.stop()
            return
        self.job.setText(found[1].title + "…")
        self.progress.setValue(round(1000 * found[1].fraction))
        self._poll.start()

    def _show_study(self) -> None:
        if self._session is None:
            self.about.clear()
            self.saved.clear()
            return
        study, recording, running = self._session.study, self._session.recording, self._session.jobs.running
        leads = counted(len(recording.lead_names), "lead")
        parts = [f"{leads}, {recording.fs:.4g} Hz, {duration_text(recording.duration_s)}"]
        if study.snapshot.review.analysis is not None:
            burdens = (f"{percent(study.rhythm.burden_percent(letter))} {letter}" for letter in "VS")
            waves = len(study.rhythm.flutter_rows)
            beats = counted(len(study.beats), "beat") + f" ({waves:,} in ventricular flutter)" * bool(waves)
            parts.append(", ".join([beats, *burdens]))
            if study.analysis.method != "auto":
                parts.append(method_title(study.analysis.method))
        if study.needs_analysis and "analysis" not in running:
            parts.append("Not analysed with these leads: F5 starts the analysis")
        self.about.setText("    |    ".join(parts))
        has_review = study.snapshot.review.analysis is not None or study.snapshot.review.edits
        self.saved.setText(
            "Saving…"
            if "save" in running
            else "Not saved"
            if not study.is_saved
            else "Saved"
            if has_review
            else ""
        )
        self.saved.setToolTip(f"The review is kept in {study.review_path}".replace("<", "‹"))

    def _show_selection(self) -> None:
        count = len(self._session.picked) if self._session else 0
        if count > 1:
            self.selection.setStyleSheet(f"color: {colours().accent}")
            self.selection.setText(
                f"{count:,} beats selected: the label keys apply to all, and [ ] step through them"
            )
        self.selection.setVisible(count > 1)


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "warning")
        self.notices: list[str] = []
        self.text = label(role="warning", wrap=True)
        self.text.setStyleSheet("padding: 0")
        self.offered = button("", self._accept, primary=True)
        self._offer: tuple[str, Callable[[], object]] | None = None
        layout = row(self.text, self.offered, button("Dismiss", self.dismiss, tip="Esc"))
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def add(self, notice: str) -> None:
        if notice not in self.notices:
            self.notices.append(notice)
        self._show()

    def offer(self, notice: str, text: str, action: Callable[[], object]) -> None:
        """A notice with a button."""
        self._offer = notice, action
        self.offered.setText(text)
        self.add(notice)

    def _accept(self) -> None:
        if self._offer:
            self.notices.remove(self._offer[0])
            self._show()
            self._offer[1]()

    def dismiss(self) -> None:
        """Take away the notices that are shown. Any that were waiting take their place."""
        del self.notices[:_MOST_NOTICES]
        self._show()

    def clear(self) -> None:
        self.notices = []
        self._show()

    def _show(self) -> None:
        self.text.setText("\n".join(self.notices[:_MOST_NOTICES]))
        self.offered.setVisible(self._offer is not None and self._offer[0] in self.notices[:_MOST_NOTICES])
        self.setVisible(bool(self.notices))
