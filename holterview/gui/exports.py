"""The commands that write a file. Each asks where, then works in a job from the study as it stands."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QBuffer, QMarginsF, QSizeF
from PySide6.QtGui import QPageSize, QPainter, QPdfWriter
from PySide6.QtWidgets import QCheckBox

from holterview.core.signal import Progress
from holterview.gui.dialogs.ask import Question
from holterview.gui.pages.report import report_options
from holterview.gui.traces.canvas import TraceCanvas
from holterview.gui.widgets import ask_save_path, label
from holterview.io.disk.atomic import replacing
from holterview.report.pdf import write_report
from holterview.study.beat_list import export_beat_list
from holterview.study.summary import write_event_list

if TYPE_CHECKING:
    from holterview.gui.window import MainWindow

_CAPTION_PX = 24


def beat_list(w: "MainWindow") -> None:
    from holterview.io.export import export_annotations

    study = w.ws.study
    path = _ask(w, "Export the beat list", "-beats", {"CSV beat list": ".csv", "WFDB annotations": ".atr"})
    if path is None:
        return
    now = study.now
    if path.suffix.lower() != ".csv":
        _write(w, path, lambda progress: export_annotations(now.recording, now.beats, path))
        return
    parameters = QCheckBox("Add the 26 QRS measures")
    parameters.setChecked(study.state("export_qrs", False))
    about = label(
        "Each beat has its time, label, family, RR interval, who set the label, and its VCG measures.",
        wrap=True,
    )
    if Question(w, "Export the beat list", about, parameters).answered():
        study.set_state(export_qrs=parameters.isChecked())
        _write(w, path, partial(export_beat_list, now, path, study.method_options, parameters.isChecked()))


def event_list(w: "MainWindow") -> None:
    if path := _ask(w, "Export the events and notes", "-events", {"CSV": ".csv"}):
        now = w.ws.study.now
        _write(w, path, lambda progress: write_event_list(now, path))


def signals(w: "MainWindow") -> None:
    from holterview.gui.dialogs.export_signals import ask_export_signals

    ask_export_signals(w, w.ws.session)


def report(w: "MainWindow") -> None:
    if w.ws.keep_place() and (path := _ask(w, "Save the report", "-report", {"PDF report": ".pdf"})):
        _write(w, path, partial(write_report, w.ws.study.now, path, report_options(w.ws.study)))


def view(w: "MainWindow") -> None:
    path = _ask(w, "Save the view", "-view", {"PNG picture": ".png", "PDF, true to scale": ".pdf"})
    if path is None:
        return
    buffer, files = QBuffer(), w.ws.study.recording.files
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".pdf":
        _print_traces(w.ws.traces, buffer)
    else:
        w.ws.grab().save(buffer, "PNG")
    content = buffer.data().data()

    def work(progress: Progress) -> None:
        with replacing(path, protect=files) as draft:
            draft.write_bytes(content)

    _write(w, path, work)


def _print_traces(traces: TraceCanvas, buffer: QBuffer) -> None:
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
        study = traces.study
        caption = (
            f"{study.recording.name}   {study.clock.date(traces.start_s)} {study.clock.full(traces.start_s)}"
        )
        painter.drawText(4, _CAPTION_PX - 7, caption)
        painter.translate(0, _CAPTION_PX)
        traces.draw(painter)


def _ask(w: "MainWindow", title: str, ending: str, kinds: dict[str, str]) -> Path | None:
    recording = w.ws.study.recording
    return ask_save_path(w, title, recording.path.with_name(recording.name + ending), kinds)


def _write(w: "MainWindow", path: Path, work: Callable[[Progress], object]) -> None:
    session = w.ws.session
    session.jobs.start(
        f"write {path}",
        work,
        lambda result: session.status.emit(f"Saved {path}"),
        title=f"Writing {path.name}",
    )
