"""Small parts that every view uses."""

from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QTableView,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from holterview.gui.kit.jobs import JobId
from holterview.gui.kit.session import Session
from holterview.io.disk.folders import is_writable
from holterview.io.disk.settings import Settings

STRETCH = None
Item = QWidget | QLayout | None
Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()
Table = TypeVar("Table", bound=QTableView)
Result = TypeVar("Result")
_MOST_BEATS_AT_ONCE = 30_000


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Always plain text. `role` is "title", "heading", "muted" or "warning"."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    return widget


def button(text: str, action: Callable[[], object], primary: bool = False, tip: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", "primary" if primary else "")
    widget.setToolTip(tip)
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: action())
    return widget


def row(*items: Item, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, margin, spacing)


def column(*items: Item, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margin, spacing)


def _filled(layout: QBoxLayout, items: tuple[Item, ...], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is STRETCH:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def boxed(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def plain_table(table: Table, name: str) -> Table:
    """Make `table` a read-only list of rows that Tab leaves."""
    table.setAccessibleName(name)
    table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
    table.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)
    table.setTabKeyNavigation(False)
    table.setShowGrid(False)
    table.setAlternatingRowColors(True)
    table.setWordWrap(False)
    table.horizontalHeader().setHighlightSections(False)
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 7)
    return table


def tell(parent: QWidget, text: str, title: str = "Holterview") -> QMessageBox:
    """Show a problem as plain text. It returns at once; the box is modal until dismissed."""
    box = QMessageBox(QMessageBox.Icon.Warning, title, "", QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
    return box


def ask_save_path(parent: QWidget, title: str, suggested: Path, kinds: dict[str, str]) -> Path | None:
    """`kinds` maps a description to its extension, as in {"PDF report": ".pdf"}.

    It starts in the folder of the last export, else in that of `suggested` if files can be written there.
    """
    settings = Settings()
    folders = (Path(settings.get("export_folder", "") or suggested.parent), suggested.parent, Path.home())
    suggested = next((folder for folder in folders if is_writable(folder)), Path.cwd()) / suggested.name
    filters = {f"{name} (*{suffix})": suffix for name, suffix in kinds.items()}
    dialog = QFileDialog(parent, title, str(suggested), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds.values())))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    if path:
        settings.set("export_folder", str(path.parent))
        settings.save()
    return path


class Fold(QWidget):
    """Keeps details one click away."""

    def __init__(self, title: str, content: QWidget) -> None:
        super().__init__()
        self.toggle = QToolButton()
        self.toggle.setText(title)
        self.toggle.setCheckable(True)
        self.toggle.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toggle.setStyleSheet("QToolButton:checked { border-color: transparent; }")
        self.toggle.toggled.connect(self._show)
        self._content = content
        self.setLayout(column(self.toggle, content, spacing=2))
        self._show(False)

    def _show(self, shown: bool) -> None:
        self._content.setVisible(shown)
        self.toggle.setArrowType(Qt.ArrowType.DownArrow if shown else Qt.ArrowType.RightArrow)


class View(QWidget):
    """A view that calls `refresh` when the study changes, but only once it can be seen."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.study = session, session.study
        self._stale = True
        session.changed.connect(self.invalidate)

    def refresh(self) -> None:
        """Show the study as it now stands. A view that only holds other views has nothing to do."""

    def invalidate(self) -> None:
        """Refresh now if the view is visible, and otherwise when it is next shown."""
        self._stale = not self.isVisible()
        if not self._stale:
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._stale:
            self._stale = False
            self.refresh()


class WorkedView(View, Generic[Result]):
    """A view that takes a pass over all the beats. On a long recording that is a job."""

    def work(self) -> Callable[[], Result]:
        """What gives the result. It must not touch a widget."""
        raise NotImplementedError

    def show_result(self, result: Result) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        work = self.work()
        if len(self.study.beats) <= _MOST_BEATS_AT_ONCE:
            self.show_result(work())
        else:
            self.session.jobs.start(
                JobId.REFRESH_VIEW,
                lambda progress: work(),
                self.show_result,
                subject=id(self),
                owner=self,
                delay_s=self.session.view_delay_s,
            )
