"""The commands of the Analysis menu that need a dialog or a choice."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QFileDialog

from holterview.core.transform.derived_lead import DerivedLead
from holterview.gui.kit.dialogs.ask import Question
from holterview.gui.kit.widgets import button, label, row
from holterview.gui.shell.workspace import Workspace
from holterview.io.annotations import annotation_sources
from holterview.study.analysis import FROM_FILE


def analyse_again(ws: Workspace) -> None:
    ws.session.analyze(ws.study.analysis.method, ws.study.beat_source)


def derive_lead(ws: Workspace) -> None:
    from holterview.gui.derive import DeriveDialog

    dialog = DeriveDialog(ws.session, ws)
    if dialog.exec() and dialog.find_similar and dialog.lead:
        find_similar(ws, dialog.lead)
    dialog.deleteLater()


def find_similar(ws: Workspace, lead: DerivedLead) -> None:
    from holterview.gui.derive import FindSimilarDialog

    dialog = FindSimilarDialog(ws.session, lead, ws)
    dialog.exec()
    dialog.deleteLater()


def import_beats(ws: Workspace) -> None:
    recording, sources = ws.study.recording, QComboBox(placeholderText="Choose a file")
    for source in annotation_sources(recording):
        sources.addItem(f"{recording.name}.{source}", source)
    sources.setCurrentIndex(0)
    labels = QCheckBox("Take its labels too, not only the positions")
    labels.setChecked(True)

    def browse() -> None:
        path, _ = QFileDialog.getOpenFileName(
            question, "Annotation file or beat list", str(recording.path.parent)
        )
        if path:
            sources.addItem(path, path)
            sources.setCurrentIndex(sources.count() - 1)

    choice = row(sources, button("Browse…", browse))
    choice.setStretch(0, 1)
    hint = label(
        "An annotation file or a CSV beat list. The labels that you have set yourself are kept.",
        "muted",
        wrap=True,
    )
    question = Question(ws, "Take the beats from a file", choice, labels, hint)
    if question.answered() and sources.currentData():
        ws.session.analyze(FROM_FILE if labels.isChecked() else "auto", sources.currentData())
