"""The Help menu: the list of keys, and About."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QGridLayout, QMessageBox, QScrollArea, QWidget

from holterview import __version__
from holterview.core.errors import DISCLAIMER
from holterview.gui.kit.icons import app_icon
from holterview.gui.kit.widgets import STRETCH, boxed, button, column, label, row, tell

_COLUMNS = (("Go", "File"), ("Edit", "Rhythm"), ("View", "Pages", "Analysis"))
_MOUSE = (
    "In the traces: click a beat to select it, drag to select a span, drag a label to move its beat, "
    "right-click for a menu. The wheel scrolls, and with Ctrl it zooms. "
    "“N?” is a doubtful label and a filled badge is yours. Grey behind a lead means that it was not used. "
    "Drag an end of an episode in the rhythm lane to move it. On the Rhythm page, Delete rejects the episode."
)


def show_keys(parent: QWidget, menus: dict[str, list[tuple[str, tuple[str, ...]]]]) -> QDialog:
    columns = []
    for titles in _COLUMNS:
        grid = QGridLayout()
        grid.setHorizontalSpacing(12)
        grid.setVerticalSpacing(1)
        for title in titles:
            grid.addWidget(label(title, "title"), grid.rowCount(), 0, 1, 2)
            for name, keys in menus[title]:
                line = grid.rowCount()
                grid.addWidget(
                    label(QKeySequence(keys[0]).toString(QKeySequence.SequenceFormat.NativeText), "heading"),
                    line,
                    0,
                )
                grid.addWidget(label(name), line, 1)
        columns.append(column(grid, STRETCH))
    dialog, area = QDialog(parent), QScrollArea(widgetResizable=True)
    area.setWidget(content := boxed(row(*columns, margin=10, spacing=24)))
    dialog.setWindowTitle("Keys")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    footer = row(label(_MOUSE, "muted", wrap=True), button("Close", dialog.accept))
    footer.setStretch(0, 1)
    dialog.setLayout(column(area, footer, margin=10))
    dialog.resize(
        content.sizeHint().width() + 44, min(content.sizeHint().height() + 80, parent.height() - 30)
    )
    dialog.show()
    return dialog


def show_about(parent: QWidget) -> QMessageBox:
    box = tell(
        parent,
        f"Holterview {__version__}\nA desktop viewer for Holter ECG, under the MIT licence.\n\n"
        f"{DISCLAIMER}\n\n"
        "Its networks were fitted on public recordings from PhysioNet; the manual credits each database. "
        "It is built with Qt through PySide6, under the LGPL.",
        "About Holterview",
    )
    box.setIconPixmap(app_icon().pixmap(64))
    return box
