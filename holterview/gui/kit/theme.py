"""The light and the dark look.

Views call `colours()` when they are built or drawn. The window rebuilds its views when the theme
changes, so they need not listen for that.
"""

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from holterview.report.colours import DARK, LIGHT, Colours

_current = LIGHT

_STYLE = """
QToolBar {{ background: {panel}; border: 0; border-bottom: 1px solid {border}; spacing: 3px;
    padding: 1px 6px; }}
QToolBar::separator {{ background: {border}; width: 1px; margin: 4px 5px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 2px 5px; }}
QToolButton:hover, QToolButton:focus {{ border-color: {border}; background: {window}; }}
QToolButton:checked {{ border-color: {accent}; color: {accent}; }}
QToolButton::menu-indicator {{ width: 0; }}
QPushButton {{ background: {panel}; border: 1px solid {border}; border-radius: 4px; padding: 4px 11px; }}
QPushButton:hover, QPushButton:focus, QPushButton:checked {{ border-color: {accent}; }}
QPushButton:pressed {{ background: {window}; }}
QPushButton:disabled {{ background: {window}; color: {faint}; }}
QPushButton[role="primary"]:enabled {{ background: {accent}; border-color: {accent}; color: {panel}; }}
QPushButton[role="primary"]:focus {{ border-color: {text}; }}
QTabWidget::pane {{ border: 0; border-top: 1px solid {border}; }}
QTabBar::tab {{ padding: 6px 11px; border: 0; border-bottom: 2px solid transparent; color: {muted}; }}
QTabBar::tab:hover {{ color: {text}; }}
QTabBar::tab:selected {{ color: {accent}; border-bottom-color: {accent}; }}
QHeaderView::section {{ background: {window}; color: {muted}; border: 0; border-bottom: 1px solid {border};
    padding: 3px 6px; }}
QAbstractItemView, QPlainTextEdit {{ border: 1px solid {border}; }}
QAbstractItemView:focus, QPlainTextEdit:focus {{ border-color: {accent}; }}
QCheckBox::indicator:unchecked, QRadioButton::indicator:unchecked, QListView::indicator:unchecked {{
    width: 12px; height: 12px; border: 1px solid {muted}; border-radius: 2px; background: {panel}; }}
QRadioButton::indicator:unchecked {{ border-radius: 7px; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QLineEdit {{ border: 1px solid {faint}; border-radius: 3px; padding: 3px; background: {panel}; }}
QLineEdit:focus {{ border-color: {accent}; }}
QSplitter::handle {{ background: {window}; }}
QFrame[role="bar"] {{ background: {panel}; border-bottom: 1px solid {border}; }}
QFrame[role="rail"] {{ background: {panel}; border-right: 1px solid {border}; }}
QPushButton[role="step"] {{ border: 0; border-left: 3px solid transparent; border-radius: 0; text-align: left;
    padding: 10px 8px; }}
QPushButton[role="step"]:hover {{ background: {window}; }}
QPushButton[role="step"]:checked {{ background: {window}; border-left-color: {accent}; color: {accent};
    font-weight: 600; }}
QStatusBar {{ border-top: 1px solid {border}; }}
QStatusBar::item {{ border: 0; }}
QLabel[role="title"] {{ font-size: 13pt; font-weight: 600; }}
QLabel[role="heading"] {{ font-weight: 600; }}
QLabel[role="muted"] {{ color: {muted}; }}
QLabel[role="warning"], QFrame[role="warning"] {{ background: {warning_fill}; color: {warning};
    border-radius: 4px; padding: 4px 6px; }}
"""


def colours() -> Colours:
    return _current


def colour(name: str, alpha: int = 255) -> QColor:
    result = QColor(name)
    result.setAlpha(alpha)
    return result


def label_colour(label: int, alpha: int = 255) -> QColor:
    return colour(_current.labels[label], alpha)


def apply_theme(dark: bool) -> None:
    global _current
    c = _current = DARK if dark else LIGHT
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    faint = "#66707e" if dark else "#a3abb7"
    sheet = _STYLE.format(**vars(c), faint=faint)
    if app.styleSheet() == sheet:
        return
    role = QPalette.ColorRole
    palette = QPalette(QColor(c.panel), QColor(c.window))
    for roles, value in (
        ((role.Base, role.Button, role.ToolTipBase, role.HighlightedText), c.panel),
        ((role.Window, role.AlternateBase), c.window),
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), c.text),
        ((role.Highlight, role.Link, role.Accent), c.accent),
        ((role.PlaceholderText,), c.muted),
    ):
        for each in roles:
            palette.setColor(each, QColor(value))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(faint))
    app.setStyle("Fusion")
    app.setPalette(palette)
    app.setStyleSheet(sheet)
