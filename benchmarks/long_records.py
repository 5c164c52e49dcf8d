"""Make the long recordings of the speed benchmarks from public ones. They take about 7 GB.

    python benchmarks/long_records.py DATA FOLDER

Each repeats a short record, so none of them supports a claim of accuracy.
"""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from holterview import open_recording
from holterview.io.annotations import read_beats
from holterview.io.export import export_annotations

COUNTS_PER_MV = 1000


def write(
    header: Path, fs: float, names: Sequence[str], hours: float, piece: Callable[[int], np.ndarray]
) -> None:
    """`piece(start)` gives the millivolts (leads, samples) from sample `start` on."""
    length, start = round(hours * 3600 * fs), 0
    with header.with_suffix(".dat").open("wb") as file:
        while start < length:
            mv = piece(start)[:, : length - start]
            file.write(np.round(mv.T * COUNTS_PER_MV).clip(-32767, 32767).astype("<i2").tobytes())
            start += mv.shape[1]
    signals = (f"{header.stem}.dat 16 {COUNTS_PER_MV}/mV 16 0 0 0 0 {name}\n" for name in names)
    header.write_text(f"{header.stem} {len(names)} {fs:g} {length} 08:00:00 01/06/2024\n" + "".join(signals))


def drifted(mv: np.ndarray, noise: np.ndarray, start: int, fs: float) -> np.ndarray:
    """The axis swings by 40 degrees and its size by a third, as with posture; noise comes and goes."""
    hours = (start + np.arange(mv.shape[1])) / fs / 3600
    angle = np.radians(40) * np.tanh(4 * np.sin(2 * np.pi * hours / 7))
    size = 1 + 0.3 * np.sin(2 * np.pi * hours / 11)
    turned = np.stack(
        [np.cos(angle) * mv[0] - np.sin(angle) * mv[1], np.sin(angle) * mv[0] + np.cos(angle) * mv[1]]
    )
    level = 0.35 * np.sin(2 * np.pi * hours / 2.3).clip(0) ** 4
    return size * turned + level * noise[:, (start + np.arange(mv.shape[1])) % noise.shape[1]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("folder", type=Path)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    holter, strip, muscle = (
        open_recording(args.data / name) for name in ("mitdb/208", "ptbxl/00219_hr", "noise/ma")
    )
    two, twelve, noise = (each.read(0, each.n_samples) for each in (holter, strip, muscle))
    three = np.vstack([two, two[0] / 2 - np.roll(two[1], 2)])
    write(args.folder / "day.hea", 360, holter.lead_names, 24, lambda start: two)
    write(
        args.folder / "drifting-day.hea",
        360,
        holter.lead_names,
        24,
        lambda start: drifted(two, noise, start, 360),
    )
    write(args.folder / "ten-days.hea", 360, holter.lead_names, 240, lambda start: two)
    write(args.folder / "fortnight.hea", 360, (*holter.lead_names, "V5"), 336, lambda start: three)
    write(args.folder / "twelve-leads.hea", 500, strip.lead_names, 48, lambda start: twelve)
    once = read_beats(holter, "atr")
    for name in ("day", "drifting-day"):
        day = open_recording(args.folder / name)
        starts = np.arange(0, day.n_samples, holter.n_samples)
        beats = once.take(np.tile(np.arange(len(once)), len(starts)))
        beats = beats.with_columns(sample=beats.sample + np.repeat(starts, len(once)))
        export_annotations(day, beats.take(beats.between(0, day.n_samples)), args.folder / f"{name}.atr")


if __name__ == "__main__":
    main()
