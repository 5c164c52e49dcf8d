"""The start screen: open a recording, a recent one, or the demo."""

from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from holterview.core.errors import DISCLAIMER
from holterview.gui.kit.widgets import STRETCH, boxed, button, column, label, row


def app_icon() -> QIcon:
    picture = QPixmap()
    picture.loadFromData(files("holterview.gui").joinpath("icon.svg").read_bytes())
    return QIcon(picture)


class StartScreen(QWidget):
    open_asked = Signal()
    demo_asked = Signal()
    recent_chosen = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        logo, name = label(), label("Holterview")
        logo.setPixmap(app_icon().pixmap(64))
        name.setStyleSheet("font-size: 26pt; font-weight: 600")
        self.open_button = button("Open a recording…", self.open_asked.emit, primary=True)
        self.demo_button = button("Try the simulated demo", self.demo_asked.emit)
        for each in (self.open_button, self.demo_button):
            each.setMinimumHeight(40)
            each.setAutoDefault(True)
        self.recent, self._recent_heading = QListWidget(), label("Recent", "heading")
        self.recent.setAccessibleName("Recent recordings")
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.setSpacing(3)
        self.recent.itemClicked.connect(self._choose)
        self.recent.itemActivated.connect(self._choose)
        card = boxed(
            column(
                row(
                    logo,
                    column(
                        name,
                        label("Review a Holter ECG, from ten seconds to fourteen days", "muted"),
                        spacing=0,
                    ),
                    STRETCH,
                    spacing=16,
                ),
                row(self.open_button, self.demo_button, spacing=10),
                label("Or drop a file here: WFDB, EDF, BDF, ISHNE, CSV or TSV.", "muted"),
                self._recent_heading,
                self.recent,
                label(DISCLAIMER, "muted"),
                spacing=14,
            )
        )
        card.setFixedWidth(560)
        self.setLayout(column(STRETCH, row(STRETCH, card, STRETCH), STRETCH, STRETCH))
        self.setFocusProxy(self.open_button)

    def show_recent(self, paths: list[Path]) -> None:
        self.recent.clear()
        for path in paths:
            item = QListWidgetItem(f"{path.name}    in {path.parent}", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
        self.recent.setFixedHeight(len(paths) * (self.recent.sizeHintForRow(0) + 6) + 6)
        for widget in (self.recent, self._recent_heading):
            widget.setVisible(bool(paths))

    def _choose(self, item: QListWidgetItem) -> None:
        self.recent_chosen.emit(Path(item.data(Qt.ItemDataRole.UserRole)))
