"""The demo: a simulated 12-lead Holter, written once as a WFDB record."""

from pathlib import Path

import numpy as np

from holterview.core.signal import ArraySignal
from holterview.core.simulate import simulate_demo
from holterview.io.disk.atomic import replacing
from holterview.io.disk.folders import data_folder

# A changed simulation needs a new folder, so that a review of the old one keeps its recording.
_FOLDER = "demo-1"
_COUNTS_PER_MV = 1000
_START = "09:30:00 15/01/2024"
_COMMENT = "Simulated recording from a moving-dipole model. It is not from a patient."


def demo_record(short: bool = False) -> Path:
    """Return the header of the demo, and write the record first if it is not there.

    It lasts twenty minutes. With `short`, the same findings come in one minute.
    """
    header = data_folder() / _FOLDER / ("demo-short.hea" if short else "demo.hea")
    if not (header.is_file() and header.with_suffix(".dat").is_file()):
        header.parent.mkdir(parents=True, exist_ok=True)
        write_simulated(simulate_demo(short).signal, header)
    return header


def write_simulated(signal: ArraySignal, header: Path) -> None:
    """Write a WFDB record that is marked as simulated.

    Unlike an export it does not use the wfdb package, so that the first traces do not wait for that import.
    """
    counts = np.rint(signal.mv * _COUNTS_PER_MV).astype("<i2")
    samples = header.with_suffix(".dat")
    lines = [f"{header.stem} {len(counts)} {signal.fs:g} {signal.n_samples} {_START}"]
    for name, lead in zip(signal.lead_names, counts, strict=True):
        checksum = lead.sum(dtype=np.int16)
        lines.append(f"{samples.name} 16 {_COUNTS_PER_MV}(0)/mV 16 0 {lead[0]} {checksum} 0 {name}")
    with replacing(samples) as temporary:
        temporary.write_bytes(counts.T.tobytes())
    with replacing(header) as temporary:
        temporary.write_bytes("\n".join([*lines, f"# {_COMMENT}", ""]).encode("ascii"))
