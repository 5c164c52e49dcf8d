"""The commands that write a file. Each asks where, then works in a job from the study as it stands."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QSizeF
from PySide6.QtGui import QPageSize, QPainter, QPdfWriter
from PySide6.QtWidgets import QCheckBox

from holterview.core.signal import Progress
from holterview.gui.kit.dialogs.ask import Question
from holterview.gui.kit.jobs import JobId
from holterview.gui.kit.widgets import ask_save_path, label
from holterview.gui.pages.report.page import report_options
from holterview.gui.shell.workspace import Workspace
from holterview.gui.traces.canvas import TraceCanvas
from holterview.io.disk.atomic import replacing
from holterview.report.pdf import write_report
from holterview.study.export.annotations import write_annotations
from holterview.study.export.beat_list import export_beat_list
from holterview.study.export.identity import Nameless
from holterview.study.export.summary import write_event_list
from holterview.study.snapshot import Snapshot

_CAPTION_PX = 24


def beat_list(ws: Workspace) -> None:
    study = ws.study
    path = _ask(ws, "Export the beat list", "beats", {"CSV beat list": ".csv", "WFDB annotations": ".atr"})
    if path is None:
        return
    snapshot = _to_export(ws)
    if path.suffix.lower() != ".csv":
        _write(ws, path, lambda progress: write_annotations(snapshot, path, ws.session.notice.emit))
        return
    parameters = QCheckBox("Add the 26 QRS measures")
    parameters.setChecked(study.state("export_qrs", False))
    about = label(
        "Each beat has its time, label, family, RR interval, who set the label, and its VCG measures.",
        wrap=True,
    )
    if Question(ws, "Export the beat list", about, parameters).answered():
        study.set_state(export_qrs=parameters.isChecked())
        _write(
            ws, path, partial(export_beat_list, snapshot, path, study.method_options, parameters.isChecked())
        )


def event_list(ws: Workspace) -> None:
    if path := _ask(ws, "Export the events and notes", "events", {"CSV": ".csv"}):
        snapshot = _to_export(ws)
        _write(ws, path, lambda progress: write_event_list(snapshot, path))


def signals(ws: Workspace) -> None:
    from holterview.gui.kit.dialogs.export_signals import ask_export_signals

    ask_export_signals(ws, ws.session)


def report(ws: Workspace) -> None:
    if not ws.keep_place():
        return
    if path := _ask(ws, "Save the report", "report", {"PDF report": ".pdf"}):
        options = report_options(ws.study, ws.settings)
        _write(ws, path, partial(write_report, ws.study.snapshot, path, options))


def view(ws: Workspace) -> None:
    path = _ask(ws, "Save the view", "view", {"PNG picture": ".png", "PDF, true to scale": ".pdf"})
    if path is None:
        return
    buffer, files = QBuffer(), ws.study.recording.files
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".pdf":
        _print_traces(ws.traces, _to_export(ws), buffer)
    else:
        ws.grab().save(buffer, "PNG")
    content = buffer.data().data()

    def work(progress: Progress) -> None:
        with replacing(path, protect=files) as draft:
            draft.write_bytes(content)

    _write(ws, path, work)


def _print_traces(traces: TraceCanvas, snapshot: Snapshot, buffer: QBuffer) -> None:
    """As vectors, on a page of the size at which a grid square is a millimetre."""
    sheet, writer = traces.sheet, QPdfWriter(buffer)
    writer.setPageSize(
        QPageSize(
            QSizeF(sheet.width, sheet.height + _CAPTION_PX) / sheet.per_mm,
            QPageSize.Unit.Millimeter,
            "",
            QPageSize.SizeMatchPolicy.ExactMatch,
        )
    )
    writer.setPageMargins(QMarginsF())
    writer.setResolution(traces.logicalDpiX())
    with QPainter(writer) as painter:
        scale = writer.resolution() / 25.4 / sheet.per_mm
        painter.scale(scale, scale)
        painter.setFont(traces.font())
        name = "" if isinstance(snapshot, Nameless) else snapshot.recording.name
        caption = (
            f"{name}   {snapshot.clock.date(traces.start_s)} {snapshot.clock.full(traces.start_s)}".strip()
        )
        painter.drawText(4, _CAPTION_PX - 7, f"{caption}   {traces.scale_text}")
        painter.translate(0, _CAPTION_PX)
        traces.draw(painter)


def _to_export(ws: Workspace) -> Snapshot:
    return ws.study.snapshot if ws.study.state("identity", True) else Nameless(ws.study.snapshot)


def _ask(ws: Workspace, title: str, what: str, kinds: dict[str, str]) -> Path | None:
    """Recordings are often named after patients."""
    recording, has_identity = ws.study.recording, ws.study.state("identity", True)
    name = f"{recording.name}-{what}" if has_identity else what
    title += "" if has_identity or what == "view" else ", without identity"
    return ask_save_path(ws, title, recording.path.with_name(name), kinds)


def _write(ws: Workspace, path: Path, work: Callable[[Progress], object]) -> None:
    session = ws.session
    session.jobs.start(
        JobId.WRITE_FILE,
        work,
        lambda result: session.status.emit(f"Saved {path}"),
        subject=path,
        title=f"Writing {path.name}",
    )
