"""The main window: the worklist or one recording's workspace, within the menus and the status bar."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QStackedWidget, QWidget

from holterview.gui.kit.dialogs.ask import Question
from holterview.gui.kit.icons import app_icon
from holterview.gui.kit.jobs import Jobs
from holterview.gui.kit.session import Session
from holterview.gui.kit.theme import apply_theme
from holterview.gui.kit.widgets import boxed, column, label, tell
from holterview.gui.pages.report.page import ReportPage
from holterview.gui.shell import exports
from holterview.gui.shell.commands import Frame, Scope
from holterview.gui.shell.header import HeaderBar
from holterview.gui.shell.menus import BACK, HEADER_TOOLS, TRACE_TOOLS, MenuBars
from holterview.gui.shell.opener import Opener
from holterview.gui.shell.rail import FAMILIES, RHYTHM
from holterview.gui.shell.status import Banner, StatusBar
from holterview.gui.shell.worklist import Worklist
from holterview.gui.shell.workspace import Workspace
from holterview.io.disk.settings import Settings
from holterview.io.plausibility import has_impossible_size
from holterview.study.study import Study

_FIRST_SIZE = (1600, 900)
_FRAME_PX = 60
_OLDER_ANALYSIS = (
    "This review was analysed by an earlier Holterview, which did not look at P waves, block, flutter or QT. "
    "A new analysis keeps your edits, but may change the labels that you have not reviewed."
)
_KEEP_PLACE_MS = 20_000


class MainWindow(QMainWindow):
    def __init__(self, interactive: bool = True) -> None:
        """Without `interactive` it asks nothing, and problems are only kept in `problems`."""
        super().__init__()
        self.interactive = interactive
        self.problems: list[str] = []
        self.settings, self.jobs = Settings(), Jobs(self)
        self.opener = Opener(self, self.settings, self.jobs, self._may_leave, interactive)
        self.workspace: Workspace | None = None
        apply_theme(self.is_dark)
        self.start, self.banner = Worklist(self.settings, self.jobs), Banner()
        self.status = StatusBar(self.jobs)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.start)
        self._frame = column(self.banner, self._stack, spacing=0)
        self.header: HeaderBar | None = None
        self.setCentralWidget(boxed(self._frame))
        self.setStatusBar(self.status)
        frame = Frame(
            self,
            self.opener,
            self.show_worklist,
            self._ask_folder,
            self.escape,
            self.status.cancel_job,
            self.toggle_theme,
            lambda: self.is_dark,
        )
        self.bars = MenuBars(self, frame)
        self.opener.opened.connect(self.show_study)
        self.opener.problem.connect(self.show_problem)
        self.opener.recent_changed.connect(self._forget_recent)
        self.start.open_asked.connect(self.opener.ask)
        self.start.demo_asked.connect(self.opener.open_demo)
        self.start.chosen.connect(self.opener.open)
        self.start.problem.connect(self.banner.add)
        self.status.proposal_asked.connect(lambda: self.ws.show_proposal())
        self.setAcceptDrops(True)
        self.setWindowIcon(app_icon())
        if not self.restoreGeometry(QByteArray.fromHex(self.settings.get("geometry", "").encode())):
            self.resize(*_FIRST_SIZE)
            room = self.screen().availableGeometry()
            if interactive and (room.width() < _FIRST_SIZE[0] or room.height() < _FIRST_SIZE[1] + _FRAME_PX):
                self.resize(room.size() * 0.9)
                self.setWindowState(Qt.WindowState.WindowMaximized)
        keeper = QTimer(self, interval=_KEEP_PLACE_MS)
        keeper.timeout.connect(self._keep_place)
        keeper.start()
        self.start.folder = Path(folder) if (folder := self.settings.get("worklist", "")) else None
        self._show_start()

    @property
    def ws(self) -> Workspace:
        """The workspace, for commands that are enabled only while there is one."""
        assert self.workspace is not None
        return self.workspace

    @property
    def is_dark(self) -> bool:
        return bool(self.settings.get("dark", False))

    @property
    def is_busy(self) -> bool:
        return bool(self.jobs.running or (self.workspace and self.workspace.session.jobs.running))

    def show_study(self, study: Study, at_s: float | None = None) -> None:
        if not self.close_recording():
            return
        self.start.stop()
        study.reload()
        recording, session = study.recording, Session(study, self)
        session.problem.connect(self.show_problem)
        session.notice.connect(self.banner.add)
        session.changed.connect(self.bars.refresh)
        if study.state("selected") is not None:
            session.select(study.state("selected"), reveal=False)
        self._build_workspace(session)
        self.status.follow(session)
        self.setWindowTitle(f"{recording.name}{' (simulated)' * recording.simulated} – Holterview")
        for notice in (*study.take_notices(), *recording.warnings, *study.analysis.warnings):
            self.banner.add(notice)
        if has_impossible_size(recording):
            self.banner.offer(
                "Its size is not an ECG's.", "Choose the units", self.bars.actions["Rate and units"].trigger
            )
        if study.has_older_analysis:
            self.banner.offer(_OLDER_ANALYSIS, "Analyse again", self.bars.actions["Analyse again"].trigger)
        self.settings.add_recent(recording.path)
        # The traces come first; whatever competes with them for the processor starts after they are drawn.
        self.jobs.start("settle", lambda progress: None, lambda result: self._settle(at_s), owner=session)

    def _settle(self, at_s: float | None) -> None:
        self.ws.traces.repaint()
        self.ws.start_work(at_s)

    def _build_workspace(self, session: Session) -> None:
        bars = self.bars
        workspace = Workspace(session, self.settings, bars.tools(TRACE_TOOLS), bars.rhythm_menu)
        self.header = HeaderBar(session, *(bars.tools(names) for names in (BACK, HEADER_TOOLS)))
        self.header.setStyleSheet("QToolBar { border: 0; }")
        self.workspace = bars.workspace = workspace
        self._frame.insertWidget(0, self.header)
        self._stack.addWidget(workspace)
        self._stack.setCurrentWidget(workspace)
        self.bars.give_keys(workspace.traces, Scope.BEATS, Scope.TRACES)
        workspace.page_built.connect(self._adopt_page)
        workspace.traces.menu_asked.connect(self.bars.show_trace_menu)
        workspace.traces.display_changed.connect(self.bars.refresh)
        workspace.navigator.playing_changed.connect(self.bars.refresh)
        self.bars.refresh()
        workspace.setFocus()

    def _adopt_page(self, page: QWidget) -> None:
        for widget in getattr(page, "key_targets", ()):
            self.bars.give_keys(widget, Scope.BEATS)
        if isinstance(page, ReportPage):
            page.save_asked.connect(lambda: exports.report(self.ws))

    def _drop_workspace(self) -> None:
        workspace, self.workspace, self.bars.workspace = self.ws, None, None
        workspace.navigator.stop()
        self._stack.removeWidget(workspace)
        for widget in filter(None, (workspace, self.header)):
            widget.deleteLater()
            QApplication.sendPostedEvents(widget, QEvent.Type.DeferredDelete)
        self.header = None

    def close_recording(self) -> bool:
        """False if the user would rather stay, because something is not yet on disk."""
        if self.workspace is None:
            return True
        session = self.ws.session
        if not self.ws.keep_place() and not self._may_lose(
            "The text that you typed last could not be saved."
        ):
            return False
        writing = [
            job.title
            for job in session.jobs.running.values()
            if job.title.startswith(("Writing", "Exporting"))
        ]
        if writing and not self._may_lose(f"{writing[0]} is not finished, and will be cancelled."):
            return False
        self.status.follow(None)
        session.jobs.close()
        self._drop_workspace()
        session.deleteLater()
        self.jobs.cancel("settle")
        self.banner.clear()
        self._show_start()
        return True

    def _may_lose(self, what: str) -> bool:
        return (
            not self.interactive
            or Question(self, "Close the recording?", label(f"{what} Close anyway?", wrap=True)).answered()
        )

    def _show_start(self) -> None:
        self.start.table.setFocus()
        self.setWindowTitle("Holterview")
        self.bars.refresh()

    def show_worklist(self, folder: Path | None = None) -> None:
        """That of `folder`, or else the one that was last shown."""
        if not self.close_recording():
            return
        if folder:
            self.start.show_folder(folder)
        else:
            self.start.reload()

    def _ask_folder(self) -> None:
        if self.close_recording():
            self.start.reload()
            self.start.ask_folder()

    def _forget_recent(self) -> None:
        if self.workspace is None:
            self.start.reload()

    def _may_leave(self) -> bool:
        return self.workspace is None or self.workspace.keep_place()

    def toggle_theme(self) -> None:
        if not self._may_leave():
            return
        self.settings.set("dark", not self.is_dark)
        apply_theme(self.is_dark)
        if self.workspace:
            session, page, pyramid = self.ws.session, self.ws.page_name, self.ws.traces.source.pyramid
            self._drop_workspace()
            self._build_workspace(session)
            self.ws.traces.source.pyramid = pyramid
            self.ws.show_page(page)

    def escape(self) -> None:
        """Undo one level of state: the selection, then the calipers, then the banner."""
        session, traces = self.ws.session, self.ws.traces
        if self.ws.widen_selection():
            return
        if self.ws.page_name not in (FAMILIES, RHYTHM) and (len(session.picked) > 1 or session.span):
            session.select(session.selected, reveal=False)
        elif traces.calipers:
            traces.toggle_calipers()
        else:
            self.banner.dismiss()

    def show_problem(self, text: str) -> None:
        self.problems.append(text)
        if self.interactive:
            tell(QApplication.activeModalWidget() or self, text)

    def _keep_place(self) -> None:
        if self.workspace and "save" not in self.ws.session.jobs.running:
            self.ws.keep_view()
        if self.interactive:
            self.settings.save()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() != QEvent.Type.ActivationChange or self.workspace is None:
            return
        if self.isActiveWindow() and "save" not in self.ws.session.jobs.running:
            self.ws.session.reload()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        path = next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        (self.show_worklist if path.is_dir() else self.opener.open)(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.close_recording():
            event.ignore()
            return
        self.jobs.close()
        if self.interactive:
            self.settings.set("geometry", self.saveGeometry().toHex().toStdString())
            self.settings.save()
