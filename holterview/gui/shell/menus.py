"""Builds the menus and the keys from the table of commands, and keeps them current."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import QObject, QPoint, Qt, QTimer
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu, QWidget

from holterview.gui.kit.command_ids import AnyCommandId, CommandId, MenuId
from holterview.gui.shell import commands
from holterview.gui.shell.command_context import CommandContext
from holterview.gui.shell.commands import COMMANDS, MENU_BAR, SEPARATOR, Command, Menu, Scope, Submenu
from holterview.gui.shell.help_menu import key_text


class Menus(QObject):
    """A window's actions and menus, by id."""

    def __init__(self, window: QMainWindow, context: CommandContext) -> None:
        super().__init__(window)
        self._window = window
        self._context = context
        self._focus_keys: dict[Scope, list[QAction]] = {scope: [] for scope in Scope}
        """The actions that carry the keys which work only in certain widgets."""
        self._needing_recording: list[QMenu] = []
        self.actions = {command.id: self._make_action(command) for command in COMMANDS}
        self.by_id: dict[MenuId, QMenu] = {}
        for menu in MENU_BAR:
            self._add_to_menu_bar(menu)
        self._needing_recording.append(self._make_menu(MenuId.EXPORT, "Export", commands.EXPORT_MENU))
        rhythm_menu = self._make_menu(MenuId.NAME_RHYTHM, "Name the rhythm", commands.NAME_RHYTHM_MENU)
        traces_menu = self._make_menu(MenuId.TRACES, "", commands.TRACES_MENU)
        traces_menu.insertMenu(traces_menu.actions()[0], rhythm_menu)
        for menu_id in (MenuId.SUBTYPE, MenuId.PAUSE_CAUSE):
            traces_menu.insertMenu(self.actions[CommandId.CONFIRM], self.by_id[menu_id])
        rhythm_menu.addMenu(self.by_id[MenuId.PAUSE_CAUSE])
        # A menu hides before its command runs, and the command still needs the pointer's place.
        traces_menu.aboutToHide.connect(lambda: QTimer.singleShot(0, self, self._forget_pointer))

    def run(self, command_id: AnyCommandId) -> None:
        """Run a command, unless it is disabled."""
        self.actions[command_id].trigger()

    def give_keys(self, widget: QWidget, *scopes: Scope) -> None:
        """Make the keys of these scopes work while `widget` itself has the focus."""
        for scope in scopes:
            widget.addActions(self._focus_keys[scope])

    def show_traces_menu(self, at: QPoint) -> None:
        """Open the context menu of the traces. It offers rhythms only while a span is selected."""
        self.by_id[MenuId.NAME_RHYTHM].menuAction().setVisible(self._context.session.span is not None)
        self.by_id[MenuId.TRACES].popup(at)

    def refresh(self) -> None:
        """Enable, tick and name the entries as the open recording now requires."""
        context = self._context
        is_open = context.open_workspace() is not None
        for command in COMMANDS:
            action = self.actions[command.id]
            can_run = is_open or command.scope is Scope.ALWAYS
            action.setEnabled(can_run and bool(command.enabled(context)))
            if command.checked:
                action.setChecked(can_run and bool(command.checked(context)))
        for menu in self._needing_recording:
            menu.menuAction().setEnabled(is_open)
        if is_open:
            self.actions[CommandId.UNDO].setText(_with_edit("&Undo", context.study.undo_text))
            self.actions[CommandId.REDO].setText(_with_edit("&Redo", context.study.redo_text))

    def _make_action(self, command: Command) -> QAction:
        action = QAction(command.text, self)
        action.setCheckable(command.checked is not None)
        action.triggered.connect(partial(self._run, command))
        shown_key = key_text(command.keys[0]) if command.keys else ""
        action.setToolTip(f"{command.title} ({shown_key})" if shown_key else command.title)
        keys = [QKeySequence(key) for key in command.keys]
        if command.scope in (Scope.ALWAYS, Scope.RECORDING):
            action.setShortcuts(keys)
            return action
        # These keys go on a second action that is in no menu. Otherwise Alt+F, Q would label beats Q.
        action.setText(f"{command.text}\t{shown_key}")
        key_action = QAction(self)
        key_action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        key_action.setShortcuts(keys)
        key_action.triggered.connect(partial(self._key_pressed, action))
        self._focus_keys[command.scope].append(key_action)
        return action

    def _key_pressed(self, action: QAction, checked: bool = False) -> None:
        if QApplication.activePopupWidget() is None:
            action.trigger()

    def _run(self, command: Command, checked: bool = False) -> None:
        if workspace := self._context.open_workspace():
            workspace.session.catch_up()
        command.run(self._context)
        self.refresh()

    def _add_to_menu_bar(self, menu: Menu) -> None:
        built = self._window.menuBar().addMenu(menu.text)
        self.by_id[menu.id] = built
        for item in menu.items:
            if item is SEPARATOR:
                built.addSeparator()
            elif isinstance(item, Submenu):
                self._add_submenu(built, item)
            else:
                built.addAction(self.actions[item.id])

    def _add_submenu(self, parent: QMenu, submenu: Submenu) -> None:
        built = parent.addMenu(submenu.text)
        built.aboutToShow.connect(partial(self._fill_submenu, submenu))
        self.by_id[submenu.id] = built
        if submenu.needs_recording:
            self._needing_recording.append(built)

    def _fill_submenu(self, submenu: Submenu) -> None:
        menu = self.by_id[submenu.id]
        menu.clear()
        for entry in submenu.entries(self._context):
            if entry is SEPARATOR:
                menu.addSeparator()
                continue
            action = menu.addAction(_escaped(entry.text))
            action.setData(entry.value)
            action.setCheckable(entry.checked is not None)
            action.setChecked(bool(entry.checked))
            action.setEnabled(entry.run is not None)
            action.triggered.connect(lambda checked=False, run=entry.run: run())

    def _make_menu(self, menu_id: MenuId, title: str, command_ids: Iterable[AnyCommandId | None]) -> QMenu:
        menu = QMenu(title, self._window)
        for command_id in command_ids:
            if command_id is SEPARATOR:
                menu.addSeparator()
            else:
                menu.addAction(self.actions[command_id])
        self.by_id[menu_id] = menu
        return menu

    def _forget_pointer(self) -> None:
        workspace = self._context.open_workspace()
        # A right click elsewhere in the traces may already have opened the menu again.
        if workspace and not self.by_id[MenuId.TRACES].isVisible():
            workspace.traces.pointed = None


def _with_edit(menu_text: str, description: str | None) -> str:
    return f"{menu_text}: {_escaped(description)}" if description else menu_text


def _escaped(text: str) -> str:
    """Double each &, which a menu would otherwise take to mark a letter."""
    return text.replace("&", "&&")
