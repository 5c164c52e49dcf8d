"""Builds the menus and the rows of buttons from the table of commands, and keeps them current."""

from functools import partial

from PySide6.QtCore import QObject, QPoint, QSize, Qt
from PySide6.QtGui import QAction, QIcon, QKeySequence
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu, QToolBar, QToolButton, QWidget

from holterview.gui.kit.icons import icon
from holterview.gui.shell.commands import RHYTHM_MENU, TRACE_MENU, Command, Frame, Scope, command_table
from holterview.gui.shell.submenus import SUBMENUS, fill_recent
from holterview.gui.shell.workspace import Workspace

_EXPORTS = (
    "Export the beat list",
    "Export the events and notes",
    "Export the signals",
    "Save the view as a picture",
    "Save the report",
)


BACK = ("Close, and show the worklist",)
HEADER_TOOLS = ("Undo", "Redo", "Export")
TRACE_TOOLS = (
    *("Paper speed", "Gain", "Filter", "Leads", None),
    *("Mark P, QRS and T", "Calipers", "Derive lead", None),
    *("Previous PVC", "Next PVC", "Play", "Go to time"),
)
# The text and the icon of a button.
_BUTTONS = {
    "Close, and show the worklist": ("Worklist", "list"),
    "Undo": ("Undo", "undo"),
    "Redo": ("Redo", "redo"),
    "Export": ("Export", "export"),
    "Mark P, QRS and T": ("Waves", "waves"),
    "Calipers": ("Calipers", "calipers"),
    "Derive lead": ("Derive lead", "derive"),
    "Previous PVC": ("", "previous"),
    "Next PVC": ("", "next"),
    "Play": ("", "play"),
    "Go to time": ("", "diary"),
}


class MenuBars(QObject):
    def __init__(self, window: QMainWindow, frame: Frame) -> None:
        super().__init__(window)
        self._window, self._opener = window, frame.opener
        self.workspace: Workspace | None = None
        self.table = command_table(frame, self._open_workspace)
        self.actions: dict[str, QAction] = {}
        self.menus: dict[str, QMenu] = {}
        self._commands: dict[str, Command] = {}
        self._keys: list[tuple[Scope, QAction]] = []
        for title, items in self.table.items():
            menu = window.menuBar().addMenu(title)
            for item in items:
                if item is None:
                    menu.addSeparator()
                elif isinstance(item, str):
                    self._add_submenu(menu, item)
                else:
                    menu.addAction(self._action(item))
        self.menus["Export"] = self._menu_of(_EXPORTS)
        self.rhythm_menu = self._menu_of(RHYTHM_MENU)
        self.rhythm_menu.setTitle("Name the rhythm")
        self.buttons: dict[str, QToolButton] = {}

    def _open_workspace(self) -> Workspace:
        assert self.workspace is not None
        return self.workspace

    def _action(self, command: Command) -> QAction:
        action = self.actions[command.name] = QAction(command.text, self)
        self._commands[command.name] = command
        action.setCheckable(command.checked is not None)
        action.triggered.connect(partial(self._run, command))
        keys = [QKeySequence(key) for key in command.keys]
        shown = keys[0].toString(QKeySequence.SequenceFormat.NativeText) if keys else ""
        action.setToolTip(f"{command.name} ({shown})" if keys else command.name)
        if command.scope in (Scope.ALWAYS, Scope.WINDOW):
            action.setShortcuts(keys)
            return action
        # The keys go on an action that is in no menu. Otherwise Alt+F, Q would label beats Q.
        action.setText(f"{command.text}\t{shown}")
        bare = QAction(self, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
        bare.setShortcuts(keys)
        bare.triggered.connect(partial(self._pressed, action))
        self._keys.append((command.scope, bare))
        return action

    def _pressed(self, action: QAction, checked: bool = False) -> None:
        if QApplication.activePopupWidget() is None:
            action.trigger()

    def _run(self, command: Command, checked: bool = False) -> None:
        command.run()
        self.refresh()

    def _add_submenu(self, parent: QMenu, title: str) -> None:
        name = title.replace("&", "")
        menu = self.menus[name] = parent.addMenu(title)
        menu.aboutToShow.connect(partial(self._fill_submenu, name))

    def _fill_submenu(self, name: str) -> None:
        self.menus[name].clear()
        if name in SUBMENUS:
            SUBMENUS[name](self._open_workspace(), self.menus[name])
        else:
            fill_recent(self._opener, self.menus[name])

    def _menu_of(self, names: tuple[str | None, ...]) -> QMenu:
        menu = QMenu(self._window)
        for name in names:
            if name is None:
                menu.addSeparator()
            else:
                menu.addAction(self.actions[name])
        return menu

    def tools(self, names: tuple[str | None, ...]) -> QToolBar:
        """A row of buttons, for the view that they change. None is a separator."""
        bar = QToolBar(iconSize=QSize(16, 16))
        for name in names:
            if name is None:
                bar.addSeparator()
                continue
            button = self.buttons[name] = QToolButton()
            text, picture = _BUTTONS.get(name, (name, ""))
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            if name in self.menus:
                button.setMenu(self.menus[name])
                button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
                button.setText(f"{text} ▾")
                button.setToolTip(name)
                button.setIcon(icon(picture) if picture else QIcon())
            else:
                self.actions[name].setIconText(text)
                self.actions[name].setIcon(icon(picture))
                self.actions[name].setIconVisibleInMenu(False)
                button.setDefaultAction(self.actions[name])
            style = Qt.ToolButtonStyle
            button.setToolButtonStyle(style.ToolButtonTextBesideIcon if text else style.ToolButtonIconOnly)
            bar.addWidget(button)
        return bar

    def give_keys(self, widget: QWidget, *scopes: Scope) -> None:
        widget.addActions([action for scope, action in self._keys if scope in scopes])

    def show_trace_menu(self, at: QPoint) -> None:
        menu, traces = self._menu_of(TRACE_MENU), self._open_workspace().traces
        menu.insertMenu(menu.actions()[0], self.rhythm_menu).setVisible(traces.session.span is not None)
        menu.exec(at)
        menu.deleteLater()
        traces.pointed = None

    def refresh(self) -> None:
        workspace = self.workspace
        is_open = workspace is not None
        for name, command in self._commands.items():
            usable = is_open or command.scope is Scope.ALWAYS
            self.actions[name].setEnabled(usable and (command.enabled is None or bool(command.enabled())))
            if command.checked:
                self.actions[name].setChecked(usable and bool(command.checked()))
        for name, menu in self.menus.items():
            menu.menuAction().setEnabled(is_open or name == "Open recent")
        if workspace is None:
            return
        study, display = workspace.study, workspace.traces.display
        for name, text in (("Undo", study.undo_text), ("Redo", study.redo_text)):
            self.actions[name].setText(f"&{name}: {text.replace('&', '&&')}" if text else f"&{name}")
        shown = len(workspace.traces.shown_traces())
        gain = f"{workspace.traces.sheet.mm_per_mv:g} mm/mV"
        speed = f"{display.mm_per_s:g} mm/s" if display.on_paper else "Outline"
        for name, text in (
            ("Paper speed", speed),
            ("Gain", gain if study.recording.calibrated else "Uncalibrated"),
            ("Filter", display.filter if display.on_paper else "Filter off"),
            (
                "Leads",
                "Leads" if shown == len(study.trace_names) else f"{shown} of {len(study.trace_names)} leads",
            ),
        ):
            self.buttons[name].setText(f"{text} ▾")
