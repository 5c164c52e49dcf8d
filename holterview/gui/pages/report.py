"""The Report page: the details, the conclusion, and the pages as they will print."""

from dataclasses import asdict
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QPlainTextEdit,
    QScrollArea,
    QWidget,
)

from holterview.gui.kit.dialogs.ask import ask_start, ask_thresholds
from holterview.gui.kit.session import Session
from holterview.gui.kit.widgets import STRETCH, View, boxed, button, column, label, row
from holterview.report.pdf import PAPERS, ReportOptions, preview
from holterview.study.findings import review_status
from holterview.study.study import Study

_PATIENT = {"name": "Name", "id": "ID", "birth_date": "Born", "sex": "Sex"}
_TYPING_PAUSE_MS = 600
_PREVIEW_PX = 720
_PREVIEW_PAGES = 16
_PREVIEW_DELAY_S = 0.25


def report_options(study: Study) -> ReportOptions:
    return ReportOptions(study.state("paper", "A4"), study.state("identity", True), study.method_options)


def correct_start(session: Session, parent: QWidget) -> None:
    if start := ask_start(parent, session.study.clock):
        session.edit(session.study.set_start, start)


def change_thresholds(session: Session, parent: QWidget) -> None:
    if thresholds := ask_thresholds(parent, session.study.now.thresholds):
        session.edit(session.study.set_fact, "thresholds", asdict(thresholds), "Change the thresholds")


class ReportPage(View):
    save_asked = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._typed = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._typed.timeout.connect(self.save_typing)
        self._unsaved = False
        self._shown: dict[str, str] = {}
        """What the fields held before the typing that is not yet saved."""
        self.patient = {field: QLineEdit() for field in _PATIENT}
        self.conclusion = QPlainTextEdit(tabChangesFocus=True, placeholderText="Write the conclusion here.")
        self.conclusion.textChanged.connect(self._typing)
        for line in self.patient.values():
            line.textEdited.connect(self._typing)
        for field in (*self.patient.values(), self.conclusion):
            field.installEventFilter(self)
        self.status, self.start = label(wrap=True), label()
        self.identity = QCheckBox("Show the patient's identity")
        self.identity.setToolTip(
            "Off leaves out the name, ID, birth date and file name, but not what you typed in notes."
        )
        self.paper = QComboBox()
        self.paper.addItems(list(PAPERS))
        self.identity.clicked.connect(self._keep_options)
        self.paper.activated.connect(self._keep_options)
        self.strips = QListWidget()
        self.strips.setAccessibleName("Picked strips")
        self.strips.setMaximumHeight(84)
        self.remove_button = button("Remove", self._remove_strip)

        form = QFormLayout()
        form.addRow("Name", self.patient["name"])
        form.addRow(
            "ID",
            row(
                self.patient["id"],
                label("Born"),
                self.patient["birth_date"],
                label("Sex"),
                self.patient["sex"],
            ),
        )
        form.addRow(
            "Start", row(self.start, STRETCH, button("Correct…", partial(correct_start, session, self)))
        )
        self.save_button = button("Save PDF…", self.save_asked.emit, primary=True)
        fields = column(
            self.status,
            form,
            label("Conclusion", "heading"),
            self.conclusion,
            row(
                label("Picked strips", "heading"),
                label("R adds one in the traces", "muted"),
                STRETCH,
                self.remove_button,
            ),
            self.strips,
            row(
                self.identity,
                self.paper,
                STRETCH,
                button("Thresholds…", partial(change_thresholds, session, self)),
                self.save_button,
            ),
            margin=6,
        )
        self._pages = column(margin=10, spacing=10)
        self._pages.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self.preview = QScrollArea(widgetResizable=True)
        self.preview.setAccessibleName("Preview of the report")
        self.preview.setWidget(boxed(self._pages))
        layout = row(boxed(fields), self.preview, margin=6)
        layout.setStretch(0, 5)
        layout.setStretch(1, 7)
        self.setLayout(layout)
        self.setFocusProxy(self.conclusion)

    def refresh(self) -> None:
        now, options = self.study.now, report_options(self.study)
        self.status.setText(review_status(now))
        self.start.setText(f"{now.clock.date()} {now.clock.time(0)}" if now.clock.start else "Not known")
        self._show_fields()
        self.identity.setChecked(options.identity)
        self.paper.setCurrentText(options.paper)
        self.strips.clear()
        self.strips.addItems([f"{now.clock.full(strip.time_s)}  {strip.text}" for strip in now.strips])
        self.strips.setCurrentRow(self.strips.count() - 1)
        self.remove_button.setEnabled(bool(now.strips))
        self.save_button.setEnabled(not self.study.needs_analysis)
        if not self.study.needs_analysis:
            work = partial(
                preview, now, options, round(_PREVIEW_PX * self.devicePixelRatioF()), _PREVIEW_PAGES
            )
            self.session.jobs.start(
                "preview",
                work,
                self._show_pages,
                failed=lambda error: None,
                owner=self,
                delay_s=_PREVIEW_DELAY_S,
            )

    def save_typing(self) -> bool:
        """Text that could not be saved stays in its field, and is tried again."""
        self._typed.stop()
        if not self._unsaved:
            return True
        study, session = self.study, self.session
        session.reload()
        typed = {field: line.text() for field, line in self.patient.items()}
        patient = study.fact("patient", {}) | {k: text for k, text in typed.items() if text != self._shown[k]}
        text, theirs = self.conclusion.toPlainText(), study.fact("conclusion", "")
        if text == self._shown["conclusion"]:
            text = theirs
        elif theirs not in (text, self._shown["conclusion"]):
            text = f"{theirs}\n\n{text}"
            session.notice.emit(
                "The conclusion was changed elsewhere as you typed. Both texts are in it now."
            )
        if patient != study.fact("patient", {}):
            session.edit(study.set_fact, "patient", patient, "Change the patient's details")
        if text != theirs:
            session.edit(study.set_fact, "conclusion", text, "Change the conclusion")
        self._unsaved = (patient, text) != (study.fact("patient", {}), study.fact("conclusion", ""))
        self._show_fields()
        return not self._unsaved

    def _show_fields(self) -> None:
        if self._unsaved:
            return
        self._shown = asdict(self.study.now.patient) | {"conclusion": self.study.fact("conclusion", "")}
        for field, line in self.patient.items():
            if line.text() != self._shown[field]:
                line.setText(self._shown[field])
        if self.conclusion.toPlainText() != self._shown["conclusion"]:
            self.conclusion.blockSignals(True)
            self.conclusion.setPlainText(self._shown["conclusion"])
            self.conclusion.blockSignals(False)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut and self._typed.isActive():
            self.save_typing()
        return False

    def _typing(self) -> None:
        self._unsaved = True
        self._typed.start()

    def _keep_options(self) -> None:
        self.study.set_state(identity=self.identity.isChecked(), paper=self.paper.currentText())
        self.refresh()

    def _remove_strip(self) -> None:
        self.session.edit(self.study.remove_note, self.study.now.strips[self.strips.currentRow()], "strips")

    def _show_pages(self, images: list[QImage]) -> None:
        sheets = self.preview.findChildren(QLabel)
        for number, image in enumerate(images):
            if number >= len(sheets):
                sheets.append(QLabel())
                self._pages.addWidget(sheets[-1])
            image.setDevicePixelRatio(image.width() / _PREVIEW_PX)
            sheets[number].setPixmap(QPixmap.fromImage(image))
        for number, sheet in enumerate(sheets):
            sheet.setVisible(number < len(images))
