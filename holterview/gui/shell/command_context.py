"""What the table of commands can reach."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtWidgets import QWidget

from holterview.gui.kit.session import Session
from holterview.gui.pages.base import Page
from holterview.gui.shell.opener import Opener
from holterview.gui.shell.workspace import Workspace
from holterview.gui.traces.editor import Editor
from holterview.gui.traces.navigator import Navigator
from holterview.gui.traces.view import TraceView
from holterview.study.study import Study


@dataclass(frozen=True, kw_only=True)
class CommandContext:
    """The fields serve at any time, and the properties only while a recording is open.

    An entry of the table takes from here what its command needs, and passes on only that.
    """

    dialog_parent: QWidget
    opener: Opener
    open_workspace: Callable[[], Workspace | None]
    ask_folder: Callable[[], object]
    show_worklist: Callable[[], object]
    quit: Callable[[], object]
    dismiss_notices: Callable[[], object]
    cancel_job: Callable[[], object]
    toggle_theme: Callable[[], object]
    is_dark: Callable[[], bool]

    @property
    def workspace(self) -> Workspace:
        workspace = self.open_workspace()
        assert workspace is not None, "This command needs an open recording."
        return workspace

    @property
    def session(self) -> Session:
        return self.workspace.session

    @property
    def study(self) -> Study:
        return self.workspace.study

    @property
    def page(self) -> Page:
        return self.workspace.page

    @property
    def traces(self) -> TraceView:
        return self.workspace.traces

    @property
    def editor(self) -> Editor:
        return self.workspace.editor

    @property
    def navigator(self) -> Navigator:
        return self.workspace.navigator
