"""The one table of commands. The menus, the toolbar, the keys and the F1 list are all made from it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING, Any

from holterview.core.beats import LABEL_NAMES, LABELS, V
from holterview.gui import analysis_commands as analysis
from holterview.gui import exports, helping
from holterview.gui.pages.report import change_thresholds, correct_start
from holterview.gui.workspace import PAGES

if TYPE_CHECKING:
    from holterview.gui.window import MainWindow


class Scope(Enum):
    """Where a command's keys work. Its menu entry always does."""

    ALWAYS = auto()
    """Also with no recording open."""
    WINDOW = auto()
    BEATS = auto()
    """In the traces and in the lists that select beats, so never while typing."""
    TRACES = auto()
    """In the traces alone, because the lists need these keys themselves."""


@dataclass(frozen=True)
class Command:
    text: str
    run: Callable[["MainWindow"], Any]
    keys: tuple[str, ...] = ()
    scope: Scope = Scope.WINDOW
    enabled: Callable[["MainWindow"], Any] | None = None
    checked: Callable[["MainWindow"], Any] | None = None

    @property
    def name(self) -> str:
        return self.text.replace("&", "").rstrip("…")


def _has_beats(w: "MainWindow") -> bool:
    return len(w.ws.study.beats) > 0


def _is_analysed(w: "MainWindow") -> bool:
    return w.ws.study.now.review.analysis is not None


def _relabel(label: int, w: "MainWindow") -> None:
    w.ws.editor.relabel(label)


def _show_page(name: str, w: "MainWindow") -> None:
    w.ws.show_page(name)


_ALWAYS, _BEATS, _TRACES = Scope.ALWAYS, Scope.BEATS, Scope.TRACES
_PAGE_KEYS = (*(f"Ctrl+{digit}" for digit in range(10)), "Ctrl+M")

# A string names a sub-menu of `choices.py`, and None is a separator.
# fmt: off
MENUS: dict[str, list[Command | str | None]] = {
    "&File": [
        Command("&Open…", lambda w: w.opener.ask(), ("Ctrl+O",), _ALWAYS),
        "Open &recent",
        Command("Open from Physio&Net…", lambda w: w.opener.ask_physionet(), (), _ALWAYS),
        Command("Open the simulated &demo", lambda w: w.opener.open_demo(), (), _ALWAYS),
        None,
        Command("Export the &beat list…", exports.beat_list, ("Ctrl+E",), enabled=_is_analysed),
        Command("Export the &events and notes…", exports.event_list, enabled=_is_analysed),
        Command("Export the &signals…", exports.signals),
        Command("Save the &view as a picture…", exports.view),
        Command("Save the re&port…", exports.report, ("Ctrl+P",), enabled=_is_analysed),
        None,
        Command("&Close the recording", lambda w: w.close_recording(), ("Ctrl+W",)),
        Command("&Quit", lambda w: w.close(), ("Ctrl+Q",), _ALWAYS),
    ],
    "&Edit": [
        Command("&Undo", lambda w: w.ws.editor.undo(), ("Ctrl+Z",), enabled=lambda w: w.ws.study.undo_text),
        Command("&Redo", lambda w: w.ws.editor.redo(), ("Ctrl+Y", "Ctrl+Shift+Z"),
                enabled=lambda w: w.ws.study.redo_text),
        None,
        *(Command(f"Label {letter}: {LABEL_NAMES[label].lower()}", partial(_relabel, label), (letter,),
                  _BEATS)
          for label, letter in enumerate(LABELS)),
        Command("&Confirm the labels", lambda w: w.ws.confirm(), ("Return", "Enter"), _BEATS),
        Command("&Delete beats", lambda w: w.ws.editor.delete(), ("Del",), _BEATS),
        Command("&Insert a beat", lambda w: w.ws.editor.insert(), ("I", "Ins"), _TRACES),
        Command("Move beats &earlier", lambda w: w.ws.editor.nudge(-1), ("Alt+Left",), _TRACES),
        Command("Move beats &later", lambda w: w.ws.editor.nudge(1), ("Alt+Right",), _TRACES),
        Command("&Split the family", lambda w: w.ws.split(), ("X",), _BEATS),
        Command("&Merge families", lambda w: w.ws.editor.merge(), ("M",), _BEATS),
        None,
        Command("Mark unread&able", lambda w: w.ws.editor.mark(readable=False), ("U",), _TRACES),
        Command("Mark reada&ble", lambda w: w.ws.editor.mark(readable=True), ("Shift+U",), _TRACES),
        Command("Add a &note or symptom…", lambda w: w.ws.editor.add_note(), ("T",), _BEATS),
        Command("Add a strip to the re&port…", lambda w: w.ws.editor.add_strip(), ("R",), _BEATS),
    ],
    "&Go": [
        Command("Next beat", lambda w: w.ws.navigator.step(1), ("Right",), _TRACES),
        Command("Previous beat", lambda w: w.ws.navigator.step(-1), ("Left",), _TRACES),
        Command("Next PVC", lambda w: w.ws.navigator.step(1, (V,)), ("Down",), _TRACES, _has_beats),
        Command("Previous PVC", lambda w: w.ws.navigator.step(-1, (V,)), ("Up",), _TRACES, _has_beats),
        Command("Next ectopic beat", lambda w: w.ws.navigator.step_ectopic(1), ("E",), _BEATS),
        Command("Previous ectopic beat", lambda w: w.ws.navigator.step_ectopic(-1), ("Shift+E",), _BEATS),
        Command("Next doubtful beats", lambda w: w.ws.navigator.next_doubt(), ("D",), _BEATS),
        Command("Next selected beat", lambda w: w.ws.navigator.step_picked(1), ("]", "."), _BEATS),
        Command("Previous selected beat", lambda w: w.ws.navigator.step_picked(-1), ("[", ","), _BEATS),
        Command("Select one more to the right", lambda w: w.ws.navigator.extend(1), ("Shift+Right",),
                _TRACES),
        Command("Select one more to the left", lambda w: w.ws.navigator.extend(-1), ("Shift+Left",), _TRACES),
        Command("Clear the selection", lambda w: w.escape(), ("Esc",)),
        None,
        Command("Next screen", lambda w: w.ws.navigator.page(1), ("PgDown",), _TRACES),
        Command("Previous screen", lambda w: w.ws.navigator.page(-1), ("PgUp",), _TRACES),
        Command("Start of the recording", lambda w: w.ws.navigator.to_end(-1), ("Home",), _TRACES),
        Command("End of the recording", lambda w: w.ws.navigator.to_end(1), ("End",), _TRACES),
        Command("Go to &time…", lambda w: w.ws.navigator.ask_time(), ("Ctrl+G",)),
        None,
        Command("&Play", lambda w: w.ws.navigator.toggle_playing(), ("Space",), _TRACES,
                checked=lambda w: w.ws.navigator.playing),
        "Playback &speed",
    ],
    "&View": [
        "Paper &speed", "&Gain", "&Filter", "&Leads",
        Command("Zoom &in", lambda w: w.ws.traces.zoom(1), ("+", "="), _TRACES),
        Command("Zoom &out", lambda w: w.ws.traces.zoom(-1), ("-",), _TRACES),
        Command("&Whole recording, and back", lambda w: w.ws.traces.toggle_whole(), ("W",), _TRACES),
        None,
        Command("&Calipers", lambda w: w.ws.traces.toggle_calipers(), ("C",), _TRACES,
                checked=lambda w: w.ws.traces.calipers),
        Command("Widen the calipers", lambda w: w.ws.traces.nudge_calipers(0, 1), ("Ctrl+Up",), _TRACES),
        Command("Narrow the calipers", lambda w: w.ws.traces.nudge_calipers(0, -1), ("Ctrl+Down",), _TRACES),
        Command("Slide the calipers right", lambda w: w.ws.traces.nudge_calipers(1, 1), ("Ctrl+Right",),
                _TRACES),
        Command("Slide the calipers left", lambda w: w.ws.traces.nudge_calipers(-1, -1), ("Ctrl+Left",),
                _TRACES),
        None,
        Command("&Dark theme", lambda w: w.toggle_theme(), (), _ALWAYS, checked=lambda w: w.is_dark),
    ],
    "&Pages": [
        *(Command(name.lstrip("12345 "), partial(_show_page, name), (key,))
          for name, key in zip(PAGES, _PAGE_KEYS, strict=True)),
        None,
        Command("Next page", lambda w: w.ws.turn_page(1), ("Ctrl+Tab", "Ctrl+PgDown")),
        Command("Previous page", lambda w: w.ws.turn_page(-1), ("Ctrl+Shift+Tab", "Ctrl+PgUp")),
        Command("Switch between traces and list", lambda w: w.ws.switch_focus(), ("F6",)),
    ],
    "&Analysis": [
        Command("&Derive lead…", analysis.derive_lead, ("Ctrl+D",),
                enabled=lambda w: len(w.ws.study.recording.lead_names) > 1),
        "Derived &leads",
        None,
        "&Method",
        Command("&Analyse again", analysis.analyse_again, ("F5",)),
        Command("Take the beats from a &file…", analysis.import_beats),
        Command("Find the beats in the si&gnal", lambda w: w.ws.session.analyze(),
                enabled=lambda w: w.ws.study.beat_source),
        Command("Cancel the &work in progress", lambda w: w.status.cancel_job(), ("Ctrl+.",), _ALWAYS),
        None,
        Command("Choose the ECG &channels…", lambda w: w.opener.ask_channels()),
        Command("Correct the &start time…", lambda w: correct_start(w.ws.session, w)),
        Command("&Thresholds…", lambda w: change_thresholds(w.ws.session, w)),
    ],
    "&Help": [
        Command("&Keys", lambda w: helping.show_keys(w, key_list()), ("F1",), _ALWAYS),
        Command("&About Holterview", helping.show_about, (), _ALWAYS),
    ],
}
# fmt: on

TRACE_MENU = (
    *(f"Label {letter}: {LABEL_NAMES[label].lower()}" for label, letter in enumerate(LABELS)),
    "Confirm the labels",
    None,
    "Insert a beat",
    "Delete beats",
    None,
    "Mark unreadable",
    "Mark readable",
    "Add a note or symptom",
    "Add a strip to the report",
    None,
    "Derive lead",
)


def key_list() -> dict[str, list[tuple[str, tuple[str, ...]]]]:
    """For each menu, the commands that have keys."""
    return {
        menu.replace("&", ""): [
            (item.name, item.keys) for item in items if isinstance(item, Command) and item.keys
        ]
        for menu, items in MENUS.items()
    }
