"""Asks who signs, says what is still open, and signs."""

from PySide6.QtWidgets import QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from holterview.core.errors import HolterviewError
from holterview.gui.kit.dialogs.ask import Question
from holterview.gui.kit.session import Session
from holterview.gui.kit.widgets import label
from holterview.io.disk.settings import Settings
from holterview.study.editing import signing
from holterview.study.findings.progress import review_status


def sign(session: Session, settings: Settings, parent: QWidget) -> None:
    """Ask for the signer's name, and sign the review as it stood when the question was asked."""
    snapshot = session.study.snapshot
    try:
        signing.check_can_be_signed(snapshot)
    except HolterviewError as error:
        session.problem.emit(str(error))
        return
    signer = QLineEdit(settings.get("signer", ""))
    preparer = QLineEdit(snapshot.data.prepared_by or settings.get("preparer", ""))
    form = QFormLayout()
    form.addRow("&Signed by", signer)
    form.addRow("&Prepared by", preparer)
    cautions = [label(text, "warning", wrap=True) for text in signing.cautions(snapshot)]
    about = label(
        f"{review_status(snapshot)}\n\nAny later edit shows that the review is no longer the signed one.",
        "muted",
        wrap=True,
    )
    question = Question(parent, "Sign the report", form, *cautions, about)
    ok = question.buttons.button(QDialogButtonBox.StandardButton.Ok)
    ok.setText("Sign")
    ok.setEnabled(bool(signer.text().strip()))
    signer.textChanged.connect(lambda text: ok.setEnabled(bool(text.strip())))
    if not question.answered():
        return
    by = signer.text().strip()
    prepared_by = preparer.text().strip()
    if session.edit(signing.sign, session.study, snapshot, by, prepared_by, settings.get("clinic", "")):
        settings.set("signer", by)
        settings.set("preparer", prepared_by)
