"""Time the real window, at 1600 x 900, through a whole review of one recording.

    python benchmarks/window.py RECORD

Run it on a display, or under Xvfb, with nothing else running. It works on links to the recording
in a temporary folder, so it starts without a review and leaves none. Every time includes
drawing the result. An edit is timed until the traces show it, and until every view has its findings.
 A freeze is the longest that the window went without answering a 2 ms timer.
"""

import argparse
import os
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from holterview import open_recording
from holterview.core.beats import F, N, V
from holterview.gui.app import application, collect_on_window_thread
from holterview.gui.derive import DeriveDialog
from holterview.gui.kit.jobs import JobId
from holterview.gui.pages.registry import PAGES, TRACES
from holterview.gui.shell.window import MainWindow
from holterview.report.pdf import ReportOptions, write_report
from holterview.study.export.beat_list import export_beat_list

_KEY_INTERVAL_S = 0.25
"""A quick reviewer makes an edit this often."""

# The real command line, in a new process that leaves as soon as it has drawn traces.
LAUNCH = """
import os, sys
from holterview.cli.main import main
from holterview.gui.traces.canvas import TraceCanvas
draw = TraceCanvas.draw
TraceCanvas.draw = lambda canvas, painter: (draw(canvas, painter), os._exit(0))
main(["view", sys.argv[1]])
"""


def ms(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    QApplication.processEvents()
    return 1000 * (time.perf_counter() - start)


def until(done: Callable[[], object], action: Callable[[], object] = lambda: None) -> tuple[float, float]:
    """The seconds until `done`, and the longest freeze after `action` in ms."""
    start = time.perf_counter()
    action()
    ticks, loop = [time.perf_counter()], QEventLoop()
    timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: (ticks.append(time.perf_counter()), done() and loop.quit()))
    timer.start()
    loop.exec()
    return ticks[-1] - start, 1000 * float(np.diff(ticks).max())


def _has_passed(deadline: float) -> bool:
    return time.perf_counter() > deadline


def show(what: str, times_ms: list[float]) -> None:
    median, high = np.percentile(times_ms, (50, 99))
    print(f"{what}: median {median:.1f} ms, 99th percentile {high:.1f}, most {max(times_ms):.1f}", flush=True)


class Review:
    def __init__(self, record: Path) -> None:
        self.record, self.rng = record, np.random.default_rng(0)
        self.window = MainWindow(interactive=False)
        self.window.resize(1600, 900)
        self.window.show()
        until(self.window.isVisible)

    def job(self, what: str, action: Callable[[], object] = lambda: None) -> None:
        seconds, freeze = until(lambda: not self.window.is_busy, action)
        print(f"{what}: {seconds:.2f} s, longest freeze {freeze:.0f} ms", flush=True)

    def open(self, what: str) -> None:
        window = self.window
        seconds, _ = until(
            lambda: window.workspace and not window.jobs.running, partial(window.opener.open, self.record)
        )
        print(f"{what}: {seconds:.2f} s", flush=True)

    def move(self) -> None:
        ws = self.window.ws
        traces, duration_s = ws.traces, ws.study.recording.duration_s
        print(
            f"{len(traces.shown_traces())} leads, {traces.sheet.span_s:.1f} s, {len(ws.study.beats):,} beats"
        )
        traces.set_display(mm_per_mv=10)
        traces.centre_on(duration_s / 2)
        show("playback frame", [ms(partial(ws.navigator.advance, 1 / 60)) for _ in range(1200)])
        show(
            "fast scroll frame, a screen a second",
            [ms(partial(ws.navigator.advance, 1 / 6)) for _ in range(600)],
        )
        show("jump", [ms(partial(ws.session.go_to, at)) for at in self.rng.uniform(0, duration_s, 100)])
        show("zoom to the whole record or back", [ms(traces.toggle_whole) for _ in range(20)])
        show("zoom by a step", [ms(partial(traces.zoom, step)) for step in [-1] * 18 + [1] * 18])
        traces.set_display(mm_per_s=25)

    def edit(self) -> None:
        ws = self.window.ws
        for page in PAGES:
            opening = ms(partial(ws.show_page, page))
            seconds, freeze = until(lambda: not self.window.is_busy)
            one = self._relabel([self.rng.choice(ws.study.beats.sample, 1) for _ in range(10)])
            many = self._relabel([ws.study.beats.sample[:100_000]])
            print(
                f"{page.title}: opens in {opening:.0f} ms, complete in {seconds:.1f} s, "
                f"freeze {freeze:.0f} ms; "
                f"relabel one beat {one}; 100,000 beats {many}",
                flush=True,
            )
        ws.show_page(TRACES)

    def learn(self) -> None:
        """From the key that corrects 24 PVCs until the proposal that follows from it is shown."""
        ws, times = self.window.ws, []
        for _ in range(10):
            samples = self.rng.choice(ws.study.beats.sample[ws.study.beats.label == V], 24, replace=False)
            correct = partial(ws.session.edit, ws.study.relabel, samples, F)
            times.append(
                1000
                * until(lambda: ws.session.shown_beats is ws.study.beats and ws.session.suggestions, correct)[
                    0
                ]
            )
            ws.editor.undo()
            until(lambda: not self.window.is_busy)
        show("correction to proposal", times)

    def derive(self) -> None:
        dialogs: list[DeriveDialog] = []
        opening = ms(lambda: (dialogs.append(DeriveDialog(self.window.ws.session)), dialogs[0].show()))
        seconds, freeze = until(lambda: not dialogs[0].is_busy)
        print(f"Derive lead: opens in {opening:.0f} ms, complete in {seconds:.1f} s, freeze {freeze:.0f} ms")
        dialogs[0].reject()
        dialogs[0].deleteLater()

    def _relabel(self, selections: list[np.ndarray]) -> str:
        """Make these edits at the pace of a quick reviewer, undo them, and describe the slowest."""
        ws = self.window.ws
        drawn_ms = []
        followed_ms = []
        for number, samples in enumerate(selections):
            ws.session.pick(samples)
            QApplication.processEvents()
            start = time.perf_counter()
            ws.session.edit(ws.study.relabel, samples, (V, N, F)[number % 3])  # It repaints the traces.
            drawn_ms.append(1000 * (time.perf_counter() - start))
            until(lambda: ws.session.shown_beats is ws.study.beats)
            QApplication.processEvents()
            followed_ms.append(1000 * (time.perf_counter() - start))
            until(partial(_has_passed, start + _KEY_INTERVAL_S))
        for _ in selections:
            ws.editor.undo()
        until(lambda: not self.window.is_busy)
        return f"drawn in {max(drawn_ms):.0f} ms, followed in {max(followed_ms):.0f}"

    def lock(self) -> None:
        """Edit for six seconds while another program holds the review file."""
        ws = self.window.ws
        timer = QTimer(interval=round(1000 * _KEY_INTERVAL_S))
        timer.timeout.connect(
            lambda: ws.session.edit(ws.study.confirm, self.rng.choice(ws.study.beats.sample))
        )
        with closing(sqlite3.connect(ws.study.review_path, isolation_level=None)) as other:
            other.execute("BEGIN EXCLUSIVE")
            _, freeze = until(partial(_has_passed, time.perf_counter() + 6), timer.start)
            timer.stop()
        seconds, _ = until(lambda: ws.session.is_saved)
        print(
            f"editing under a lock: longest freeze {freeze:.0f} ms; saved {seconds:.2f} s after it",
            flush=True,
        )

    def write(self) -> None:
        session, study, folder = self.window.ws.session, self.window.ws.study, self.record.parent
        session.edit(study.confirm, study.beats.sample)
        until(lambda: not self.window.is_busy)
        report = partial(
            write_report, study.snapshot, folder / "report.pdf", ReportOptions.of(study, self.window.settings)
        )
        self.job("report", partial(session.jobs.start, JobId.WRITE_FILE, report))
        beat_list = partial(
            export_beat_list, study.snapshot, folder / "beats.csv", study.method_options, False
        )
        self.job("beat list", partial(session.jobs.start, JobId.WRITE_FILE, beat_list))


def watch_memory(peak: list[int]) -> None:
    process = psutil.Process()
    while True:
        peak[0] = max(peak[0], process.memory_info().rss)
        time.sleep(0.02)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("record", type=Path)
    recording, peak = open_recording(parser.parse_args().record), [0]
    threading.Thread(target=watch_memory, args=(peak,), daemon=True).start()
    with tempfile.TemporaryDirectory(dir=recording.path.parent) as folder:
        os.environ["HOLTERVIEW_HOME"] = folder
        for path in recording.files:
            os.link(path, Path(folder, path.name))
        record = Path(folder, recording.path.name)
        launches = [
            ms(partial(subprocess.run, [sys.executable, "-c", LAUNCH, record], check=True)) for _ in range(3)
        ]
        show("launch to first traces", launches)
        collect_on_window_thread(application())
        review = Review(record)
        review.open("choice of file to first traces")
        review.job("analysis, saving and outline")
        review.move()
        review.edit()
        review.lock()
        review.learn()
        review.derive()
        review.write()
        review.window.close_recording()
        review.open("reopening the review")
        review.job("its outline and median beats")
        review.window.close()
        print(f"peak memory: {peak[0] / 1e6:.0f} MB; problems: {review.window.problems}")


if __name__ == "__main__":
    main()
