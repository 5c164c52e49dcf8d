"""The sub-menus whose entries depend on the recording. Each is filled as it opens."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu

from holterview.core.filters import BANDS
from holterview.core.leads import telling_leads
from holterview.core.papers.methods import METHODS
from holterview.gui.shell import analysis_commands as analysis
from holterview.gui.shell.opener import Opener
from holterview.gui.shell.workspace import Workspace
from holterview.gui.traces.display import GAINS_MM_MV, SPEEDS_MM_S
from holterview.gui.traces.navigator import PLAYBACK_RATES

_BAND_USES = ("for rhythm", "keeps the ST segment", "as recorded")


def _add(menu: QMenu, text: str, run: Callable[[], object], checked: bool | None = None) -> None:
    action = menu.addAction(text.replace("&", "&&"))
    action.setCheckable(checked is not None)
    action.setChecked(bool(checked))
    action.triggered.connect(lambda: run())


def fill_recent(opener: Opener, menu: QMenu) -> None:
    for path in opener.recent:
        _add(menu, str(path), partial(opener.open, path))
    if opener.recent:
        menu.addSeparator()
        _add(menu, "Clear this list", opener.forget_recent)
    else:
        menu.addAction("No recent recordings").setEnabled(False)


def _speeds(ws: Workspace, menu: QMenu) -> None:
    traces = ws.traces
    for speed in SPEEDS_MM_S:
        _add(
            menu,
            f"{speed:g} mm/s",
            partial(traces.set_display, mm_per_s=speed),
            speed == traces.display.mm_per_s,
        )
    _add(menu, "Whole recording", partial(traces.set_display, mm_per_s=traces.whole_record_mm_s))


def _gains(ws: Workspace, menu: QMenu) -> None:
    traces = ws.traces
    for gain in GAINS_MM_MV:
        _add(
            menu,
            f"{gain:g} mm/mV",
            partial(traces.set_display, mm_per_mv=gain),
            gain == traces.sheet.mm_per_mv,
        )


def _filters(ws: Workspace, menu: QMenu) -> None:
    traces = ws.traces
    for band, use in zip(BANDS, _BAND_USES, strict=True):
        _add(
            menu,
            f"{band.name}, {use}",
            partial(traces.set_display, filter=band.name),
            band == traces.display.band,
        )


def _leads(ws: Workspace, menu: QMenu) -> None:
    traces, names, recorded = ws.traces, ws.study.trace_names, ws.study.recording.lead_names
    hidden = set(traces.display.hidden) & set(names)

    def hide(which: set[str]) -> None:
        if len(which) < len(names):
            traces.set_display(hidden=tuple(sorted(which)))

    _add(menu, "All leads", partial(hide, set()))
    if len(recorded) > 3:
        few = [recorded[lead] for lead in telling_leads(recorded, 3)]
        _add(menu, ", ".join(few), partial(hide, set(recorded) - set(few)))
    menu.addSeparator()
    for name in names:
        _add(menu, name, partial(hide, hidden ^ {name}), name not in hidden)


def _playback_rates(ws: Workspace, menu: QMenu) -> None:
    navigator = ws.navigator
    for rate in PLAYBACK_RATES:
        _add(
            menu,
            "Real time" if rate == 1 else f"{rate} times as fast",
            partial(navigator.set_rate, rate),
            rate == navigator.rate,
        )


def _derived_leads(ws: Workspace, menu: QMenu) -> None:
    session, study = ws.session, ws.study
    for lead in study.derived_leads:
        _add(menu, f"Find beats that stand out in {lead.name}…", partial(analysis.find_similar, ws, lead))
        _add(menu, f"Remove {lead.name}", partial(session.edit, study.remove_derived_lead, lead.name))
        menu.addSeparator()
    if not study.derived_leads:
        menu.addAction("No lead has been derived").setEnabled(False)


def _methods(ws: Workspace, menu: QMenu) -> None:
    session, study = ws.session, ws.study
    for name, method in METHODS.items():
        _add(
            menu,
            method.title,
            partial(session.analyze, name, study.beat_source),
            name == study.analysis.method,
        )


SUBMENUS: dict[str, Callable[[Workspace, QMenu], None]] = {
    "Paper speed": _speeds,
    "Gain": _gains,
    "Filter": _filters,
    "Leads": _leads,
    "Playback speed": _playback_rates,
    "Derived leads": _derived_leads,
    "Method": _methods,
}
