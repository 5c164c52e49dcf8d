"""Asks who signs, says what is still open, and signs."""

from PySide6.QtWidgets import QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from holterview.gui.kit.dialogs.ask import Question
from holterview.gui.kit.session import Session
from holterview.gui.kit.widgets import label
from holterview.io.disk.settings import Settings
from holterview.study.findings.narrative import narrative
from holterview.study.findings.progress import episodes_judged, extremes_judged
from holterview.study.findings.signature import signing_facts
from holterview.study.findings.wording import counted, review_status


def sign(session: Session, settings: Settings, parent: QWidget) -> None:
    study, snapshot = session.study, session.study.snapshot
    if narrative(snapshot).is_out_of_date:
        session.problem.emit(
            "The findings have changed since the summary was edited. "
            "Check it, then press “It still holds” or “Draft again”."
        )
        return
    signer, preparer = (
        QLineEdit(settings.get("signer", "")),
        QLineEdit(study.fact("prepared_by") or settings.get("preparer", "")),
    )
    form = QFormLayout()
    form.addRow("&Signed by", signer)
    form.addRow("&Prepared by", preparer)
    left = episodes_judged(snapshot)[2]
    cautions = [f"{counted(left, 'episode')} not yet confirmed or rejected."] * bool(left)
    cautions += ["The minimum or the maximum rate is not yet confirmed."] * (
        not all(extremes_judged(snapshot))
    )
    cautions += ["There is no conclusion."] * (not study.fact("conclusion", "").strip())
    about = label(
        f"{review_status(snapshot)}\n\nAny later edit shows that the review is no longer the signed one.",
        "muted",
        wrap=True,
    )
    question = Question(
        parent, "Sign the report", form, *(label(text, "warning", wrap=True) for text in cautions), about
    )
    ok = question.buttons.button(QDialogButtonBox.StandardButton.Ok)
    ok.setText("Sign")
    ok.setEnabled(bool(signer.text().strip()))
    signer.textChanged.connect(lambda text: ok.setEnabled(bool(text.strip())))
    if not question.answered():
        return
    if study.snapshot is not snapshot:
        session.problem.emit(
            "The review changed while you were signing, so it is not signed. Look at it again."
        )
        return
    by, prepared_by = signer.text().strip(), preparer.text().strip()
    facts = signing_facts(snapshot, by, settings.get("clinic", "")) | {"prepared_by": prepared_by or by}
    if session.edit(lambda: study.edit("Sign the report", None, **facts)):
        settings.set("signer", by)
        settings.set("preparer", prepared_by)
