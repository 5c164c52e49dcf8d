"""The QRS onset and offset finder against wave boundaries in LUDB's form: an annotation file a lead."""

import numpy as np

from holterview.core.beats import nearest
from holterview.core.errors import HolterviewError
from holterview.core.papers.methods import MethodOptions
from holterview.core.papers.windows import stored_windows
from holterview.core.signal import Progress
from holterview.core.waves import qrs_bounds as delineate
from holterview.io.annotations import read_annotations
from holterview.io.recording import Recording
from holterview.lab.protocols.tables import ProtocolResults, ResultTable
from holterview.lab.records import Labelled, Records
from holterview.lab.scoring import WINDOW_S

SOURCE = "ii"
WIDE_MS = 120

_CASES = {
    "pair": "The lead pair, against its earliest and latest mark",
    "pair_wide": f"The same, complexes of {WIDE_MS} ms or more",
    "single": "Each lead alone, against its own marks",
    "all": "All leads, against the earliest and latest mark",
    "all_median": "All leads, against the median mark",
}


def errors_ms(record: Labelled, options: MethodOptions) -> dict[str, np.ndarray]:
    """For each case, (complexes, 2): ours less the marked onset and offset."""
    signal, fs = record.recording, record.recording.fs
    marks = _complexes(signal, record.sample)
    centre = np.median(marks[:, :, 1], axis=1).astype(np.int64)
    before, after = round(delineate.BEFORE_S * fs), round(delineate.AFTER_S * fs)
    every, pair = list(range(len(signal.lead_names))), list(options.pair_in(signal.lead_names))
    windows = stored_windows(signal, every, centre, before, after)
    marked_ms = (marks[:, :, ::2] - centre[:, None, None]) * 1000 / fs

    def ours(leads: list[int]) -> np.ndarray:
        return (np.column_stack(delineate.qrs_bounds(windows[:, leads], fs, before)) - before) * 1000 / fs

    def outermost(leads: list[int]) -> np.ndarray:
        return np.column_stack([marked_ms[:, leads, 0].min(axis=1), marked_ms[:, leads, 1].max(axis=1)])

    of_pair = ours(pair) - outermost(pair)
    return {
        "pair": of_pair,
        "pair_wide": of_pair[np.ptp(outermost(pair), axis=1) >= WIDE_MS],
        "single": np.concatenate([ours([lead]) - marked_ms[:, lead] for lead in every]),
        "all": ours(every) - outermost(every),
        "all_median": ours(every) - np.median(marked_ms, axis=1),
    }


def _complexes(signal: Recording, beats: np.ndarray) -> np.ndarray:
    """(complexes, leads, 3): onset, peak and offset of the `beats` that every lead has marked."""
    by_lead = []
    for name in signal.lead_names:
        found = read_annotations(signal, name.lower())
        at = np.flatnonzero(
            (found.symbol[:-2] == "(") & (found.symbol[1:-1] == "N") & (found.symbol[2:] == ")")
        )
        if not len(at):
            raise HolterviewError(f"no QRS complex of lead {name} has a marked onset and offset")
        triples = found.sample[at[:, None] + np.arange(3)]
        by_lead.append(triples[nearest(triples[:, 1], beats)])
    marks = np.stack(by_lead, axis=1)
    return marks[(np.abs(marks[:, :, 1] - beats[:, None]) <= WINDOW_S * signal.fs).all(axis=1)]


def evaluate(records: Records, options: MethodOptions) -> ProtocolResults:
    def work(record: Labelled, progress: Progress) -> dict[str, np.ndarray]:
        progress(0)
        return errors_ms(record, options)

    found = records.each(work)
    columns = {
        "complexes": "Complexes",
        "onset_mean_ms": "Onset mean",
        "onset_sd_ms": "SD",
        "offset_mean_ms": "Offset mean",
        "offset_sd_ms": "SD",
    }
    each = [(name, *_spread(errors["pair"])) for name, errors in found.items()]
    total = [
        (case, title, *_spread(np.concatenate([errors[case] for errors in found.values()])))
        for case, title in _CASES.items()
    ]
    return ProtocolResults(
        {
            "records": ResultTable(
                "Error in ms with the lead pair, by record", {"record": "Record", **columns}, each
            ),
            "total": ResultTable(
                "Error in ms, ours less the marked", {"case": "", "leads": "Leads", **columns}, total
            ),
        }
    )


def _spread(errors: np.ndarray) -> tuple[float, ...]:
    if not len(errors):
        return (0, *[float("nan")] * 4)
    return (len(errors), *(float(value) for side in errors.T for value in (side.mean(), side.std())))
