"""The one table of commands. The menus, the toolbar, the keys and the F1 list are all made from it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from PySide6.QtWidgets import QWidget

from holterview.core.beats import LABEL_NAMES, LABELS, F, V
from holterview.core.rhythm.timeline import RhythmKind
from holterview.gui.pages.report.page import change_thresholds, correct_start
from holterview.gui.shell import analysis_commands as analysis
from holterview.gui.shell import exports, help_menu
from holterview.gui.shell.opener import Opener
from holterview.gui.shell.rail import PAGES
from holterview.gui.shell.workspace import Workspace
from holterview.io.plausibility import may_be_misread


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
    run: Callable[[], Any]
    keys: tuple[str, ...] = ()
    scope: Scope = Scope.WINDOW
    enabled: Callable[[], Any] | None = None
    checked: Callable[[], Any] | None = None

    @property
    def name(self) -> str:
        return self.text.replace("&", "").rstrip("…")


@dataclass(frozen=True)
class Frame:
    """What the commands that reach beyond one recording need."""

    widget: QWidget
    opener: Opener
    close_recording: Callable[[], object]
    ask_folder: Callable[[], object]
    escape: Callable[[], object]
    cancel_job: Callable[[], object]
    toggle_theme: Callable[[], object]
    is_dark: Callable[[], bool]


Menus = dict[str, list[Command | str | None]]
"""A string names a menu of `submenus.py`, and None is a separator."""


def _name_rhythm(ws: Workspace, kind: RhythmKind) -> None:
    ws.editor.name_rhythm(kind)


_ALWAYS, _BEATS, _TRACES = Scope.ALWAYS, Scope.BEATS, Scope.TRACES
_PAGE_KEYS = (*(f"Ctrl+{digit}" for digit in range(10)), "Ctrl+I", "Ctrl+L", "Ctrl+M")
_RHYTHM_KEYS = {
    "1": RhythmKind.SINUS,
    "2": RhythmKind.AF,
    "3": RhythmKind.ATRIAL_FLUTTER,
    "4": RhythmKind.SVT,
    "5": RhythmKind.BLOCK_2,
    "6": RhythmKind.BLOCK_3,
    "7": RhythmKind.VT,
    "8": RhythmKind.V_FLUTTER,
    "9": RhythmKind.PACED,
    "0": RhythmKind.UNCERTAIN,
}
RHYTHM_MENU = (*(kind.title for kind in _RHYTHM_KEYS.values()), None, "Mark unreadable")


def command_table(frame: Frame, ws: Callable[[], Workspace]) -> Menus:
    """`ws` gives the open recording's workspace. Only commands of `Scope.ALWAYS` run without one."""

    def on(run: Callable[..., object], *args: object) -> Callable[[], object]:
        return lambda: run(ws(), *args)

    def has_beats() -> bool:
        return len(ws().study.beats) > 0

    def is_analysed() -> bool:
        return ws().study.snapshot.review.analysis is not None

    # fmt: off
    menus: Menus = {
        "&File": [
            Command("&Open…", frame.opener.ask, ("Ctrl+O",), _ALWAYS),
            Command("Open a &folder…", frame.ask_folder, ("Ctrl+Shift+O",), _ALWAYS),
            "Open &recent",
            Command("Open from Physio&Net…", frame.opener.ask_physionet, (), _ALWAYS),
            Command("Open the simulated &demo", frame.opener.open_demo, (), _ALWAYS),
            None,
            Command("Export the &beat list…", on(exports.beat_list), ("Ctrl+E",), enabled=is_analysed),
            Command("Export the &events and notes…", on(exports.event_list), enabled=is_analysed),
            Command("Export the &signals…", on(exports.signals)),
            Command("Save the &view as a picture…", on(exports.view)),
            Command("Save the re&port…", on(exports.report), ("Ctrl+P",), enabled=is_analysed),
            Command("Si&gn the report…", lambda: ws().sign(), ("F9",), enabled=is_analysed),
            None,
            Command("&Close, and show the worklist", frame.close_recording, ("Ctrl+W",)),
            Command("&Quit", frame.widget.close, ("Ctrl+Q",), _ALWAYS),
        ],
        "&Edit": [
            Command("&Undo", lambda: ws().editor.undo(), ("Ctrl+Z",), enabled=lambda: ws().study.undo_text),
            Command("&Redo", lambda: ws().editor.redo(), ("Ctrl+Y", "Ctrl+Shift+Z"),
                    enabled=lambda: ws().study.redo_text),
            None,
            *(Command(f"Label {letter}: {LABEL_NAMES[label].lower()}", on(Workspace.relabel, label),
                      (letter,), _BEATS)
              for label, letter in enumerate(LABELS)),
            *(Command(f"Label {letter}, and settle the others shown", on(Workspace.answer, label),
                      (f"Shift+{letter}",), _BEATS)
              for label, letter in enumerate(LABELS[:F])),
            Command("&Confirm the labels", lambda: ws().confirm(), ("Return", "Enter"), _BEATS),
            Command("&Delete beats", lambda: ws().delete(), ("Del",), _BEATS),
            Command("&Insert a beat", lambda: ws().editor.insert(), ("I", "Ins"), _TRACES),
            Command("Move beats &earlier", lambda: ws().editor.nudge(-1), ("Alt+Left",), _TRACES),
            Command("Move beats &later", lambda: ws().editor.nudge(1), ("Alt+Right",), _TRACES),
            Command("&Split the family", lambda: ws().split(), ("X",), _BEATS),
            Command("&Merge families", lambda: ws().editor.merge(), ("M",), _BEATS),
            None,
            Command("Mark unread&able", lambda: ws().editor.mark(readable=False), ("U",), _BEATS),
            Command("Mark reada&ble", lambda: ws().editor.mark(readable=True), ("Shift+U",), _TRACES),
            Command("Add to the diar&y…", lambda: ws().editor.add_note(), ("T",), _BEATS),
            Command("Add a strip to the re&port…", lambda: ws().editor.add_strip(), ("R",), _BEATS),
        ],
        "&Rhythm": [
            *(Command(kind.title, on(_name_rhythm, kind), (key,), _BEATS, is_analysed)
              for key, kind in _RHYTHM_KEYS.items()),
            None,
            Command("Select the &episode here", lambda: ws().editor.select_episode(), ("A",), _TRACES),
            Command("&Begin or end a span here", lambda: ws().navigator.mark_end(), ("B",), _TRACES),
            Command("Select the &whole recording", lambda: ws().navigator.select_all(), ("Ctrl+A",), _TRACES),
            Command("&Split the episode here", lambda: ws().editor.split_episode(), ("Shift+X",), _TRACES),
            Command("&Join it with the next", lambda: ws().editor.join_episode(), ("J",), _BEATS),
        ],
        "&Go": [
            Command("Next beat", lambda: ws().navigator.step(1), ("Right",), _TRACES),
            Command("Previous beat", lambda: ws().navigator.step(-1), ("Left",), _TRACES),
            Command("Next PVC", lambda: ws().navigator.step(1, (V,)), ("Down",), _TRACES, has_beats),
            Command("Previous PVC", lambda: ws().navigator.step(-1, (V,)), ("Up",), _TRACES, has_beats),
            Command("Next ectopic beat", lambda: ws().navigator.step_ectopic(1), ("E",), _BEATS),
            Command("Previous ectopic beat", lambda: ws().navigator.step_ectopic(-1), ("Shift+E",), _BEATS),
            Command("Next doubtful beat", lambda: ws().navigator.next_suggestion(), ("D",), _BEATS),
            Command("&Look at the proposed labels", lambda: ws().show_proposal(), ("L",)),
            Command("Next selected beat", lambda: ws().navigator.step_picked(1), ("]", "."), _BEATS),
            Command("Previous selected beat", lambda: ws().navigator.step_picked(-1), ("[", ","), _BEATS),
            Command("Select one more to the right", lambda: ws().navigator.extend(1), ("Shift+Right",),
                    _TRACES),
            Command("Select one more to the left", lambda: ws().navigator.extend(-1), ("Shift+Left",),
                    _TRACES),
            Command("Clear the selection", frame.escape, ("Esc",)),
            None,
            Command("Next screen", lambda: ws().navigator.page(1), ("PgDown",), _TRACES),
            Command("Previous screen", lambda: ws().navigator.page(-1), ("PgUp",), _TRACES),
            Command("Start of the recording", lambda: ws().navigator.to_end(-1), ("Home",), _TRACES),
            Command("End of the recording", lambda: ws().navigator.to_end(1), ("End",), _TRACES),
            Command("Go to &time…", lambda: ws().navigator.ask_time(), ("Ctrl+G",)),
            None,
            Command("&Play", lambda: ws().navigator.toggle_playing(), ("Space",), _TRACES,
                    checked=lambda: ws().navigator.playing),
            "Playback &speed",
        ],
        "&View": [
            "Paper &speed", "&Gain", "&Filter", "&Leads",
            Command("Zoom &in", lambda: ws().traces.zoom(1), ("+", "="), _TRACES),
            Command("Zoom &out", lambda: ws().traces.zoom(-1), ("-",), _TRACES),
            Command("&Whole recording, and back", lambda: ws().traces.toggle_whole(), ("W",), _TRACES),
            None,
            Command("&Mark P, QRS and T", lambda: ws().traces.toggle_waves(), ("P",), _BEATS,
                    checked=lambda: ws().traces.display.waves),
            Command("&Calipers", lambda: ws().traces.toggle_calipers(), ("C",), _TRACES,
                    checked=lambda: ws().traces.calipers),
            Command("Widen the calipers", lambda: ws().traces.nudge_calipers(0, 1), ("Ctrl+Up",), _TRACES),
            Command("Narrow the calipers", lambda: ws().traces.nudge_calipers(0, -1), ("Ctrl+Down",),
                    _TRACES),
            Command("Slide the calipers right", lambda: ws().traces.nudge_calipers(1, 1), ("Ctrl+Right",),
                    _TRACES),
            Command("Slide the calipers left", lambda: ws().traces.nudge_calipers(-1, -1), ("Ctrl+Left",),
                    _TRACES),
            None,
            Command("&Dark theme", frame.toggle_theme, (), _ALWAYS, checked=frame.is_dark),
        ],
        "&Pages": [
            *(Command(name, on(Workspace.show_page, name), (key,))
              for name, key in zip(PAGES, _PAGE_KEYS, strict=True)),
            None,
            Command("Next page", lambda: ws().turn_page(1), ("Ctrl+Tab", "Ctrl+PgDown")),
            Command("Previous page", lambda: ws().turn_page(-1), ("Ctrl+Shift+Tab", "Ctrl+PgUp")),
            Command("Switch between traces and list", lambda: ws().switch_focus(), ("F6",)),
        ],
        "&Analysis": [
            Command("&Derive lead…", on(analysis.derive_lead), ("Ctrl+D",),
                    enabled=lambda: len(ws().study.recording.lead_names) > 1),
            Command("Derive the &parting lead", lambda: ws().families_page().part(), ("Ctrl+Shift+D",),
                    enabled=lambda: len(ws().study.recording.lead_names) > 1),
            "Derived &leads",
            None,
            "&Method",
            Command("&Analyse again", on(analysis.analyse_again), ("F5",)),
            Command("Take the beats from a &file…", on(analysis.import_beats)),
            Command("Find the beats in the si&gnal", lambda: ws().session.analyze(),
                    enabled=lambda: ws().study.beat_source),
            Command("Cancel the &work in progress", frame.cancel_job, ("Ctrl+.",), _ALWAYS),
            None,
            Command("Choose the ECG &channels…", lambda: frame.opener.ask_channels(ws().study.recording)),
            Command("&Rate and units…", lambda: frame.opener.ask_rate_and_units(ws().study.recording),
                    enabled=lambda: may_be_misread(ws().study.recording)),
            Command("Correct the &start time…", lambda: correct_start(ws().session, ws())),
            Command("&Thresholds…", lambda: change_thresholds(ws().session, ws())),
        ],
        "&Help": [
            Command("&Keys", lambda: help_menu.show_keys(frame.widget, key_list(menus)), ("F1",), _ALWAYS),
            Command("&About Holterview", lambda: help_menu.show_about(frame.widget), (), _ALWAYS),
        ],
    }
    # fmt: on
    return menus


TRACE_MENU = (
    *(f"Label {letter}: {LABEL_NAMES[label].lower()}" for label, letter in enumerate(LABELS)),
    "Confirm the labels",
    None,
    "Insert a beat",
    "Delete beats",
    None,
    "Mark unreadable",
    "Mark readable",
    "Add to the diary",
    "Add a strip to the report",
    None,
    "Derive lead",
)


def key_list(menus: Menus) -> dict[str, list[tuple[str, tuple[str, ...]]]]:
    """For each menu, the commands that have keys."""
    return {
        menu.replace("&", ""): [
            (item.name, item.keys) for item in items if isinstance(item, Command) and item.keys
        ]
        for menu, items in menus.items()
    }
