"""Time opening, reading and exporting a long recording in each format, beside another reader of it.

    python benchmarks/reading.py RECORD [--csv]

RECORD is a long WFDB record in format 16. It is written again in the other formats, in a temporary folder.
"""

import argparse
import os
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas
import psutil
import pyedflib
import wfdb

from holterview.core.signal import no_progress
from holterview.io import open_recording
from holterview.io.export import export_signals
from holterview.io.extent import read_blocks

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from format_files import ishne_header

SMALL_S, N_SMALL = 3, 500
COUNTS_PER_MV = 200


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def count_blocks(recording):
    """(samples, leads), an even number of samples at a time."""
    for mv in read_blocks(recording, 0, recording.n_samples // 2 * 2, no_progress, multiple_of=2):
        yield np.rint(mv.T * COUNTS_PER_MV).astype("<i2", order="C")


def write_212(recording, path):
    with path.with_suffix(".dat").open("wb") as file:
        for counts in count_blocks(recording):
            first, second = counts.reshape(-1, 2).T
            packed = np.column_stack([first, first >> 8 & 0x0F | second >> 4 & 0xF0, second])
            file.write(packed.astype(np.uint8).tobytes())
    lines = [f"{path.stem} {len(recording.lead_names)} {recording.fs:g} {recording.n_samples // 2 * 2}"]
    lines += [f"{path.stem}.dat 212 {COUNTS_PER_MV} 12 0 0 0 0 {name}" for name in recording.lead_names]
    path.write_text("\n".join(lines) + "\n")


def write_ishne(recording, path):
    with path.open("wb") as file:
        file.write(ishne_header(n_samples=0, codes=[0] * len(recording.lead_names), fs=round(recording.fs)))
        file.writelines(counts.tobytes() for counts in count_blocks(recording))


def write_csv(recording, path, number, is_iso):
    line = ",".join(["%s" if is_iso else number, *[number] * len(recording.lead_names)]) + "\n"
    with path.open("w") as file:
        file.write(",".join(["time (s)", *(f"{name} (mV)" for name in recording.lead_names)]) + "\n")
        done = 0
        for counts in count_blocks(recording):
            times = (done + np.arange(len(counts))) / recording.fs
            if is_iso:
                times = (np.datetime64("2024-06-01T08:00", "ms") + np.rint(1e3 * times).astype(int)).astype(
                    str
                )
            rows = np.column_stack([times.astype(object), counts / COUNTS_PER_MV])
            file.write(line * len(rows) % tuple(rows.ravel().tolist()))
            done += len(rows)


def peer_of(path):
    if path.suffix == ".hea":
        return "wfdb", lambda start, stop: wfdb.rdrecord(str(path.with_suffix("")), start, stop)
    if path.suffix == ".edf":
        reader = pyedflib.EdfReader(str(path), pyedflib.DO_NOT_READ_ANNOTATIONS)
        leads = range(reader.signals_in_file)
        return "pyedflib", lambda start, stop: [reader.readSignal(i, start, stop - start) for i in leads]
    return "", None


def measure(title, path):
    open_ms = 1e3 * np.median([seconds(lambda: open_recording(path)) for _ in range(5)])
    recording = open_recording(path)
    length = round(SMALL_S * recording.fs)
    starts = np.random.default_rng(0).integers(0, recording.n_samples - length, N_SMALL).tolist()

    def small_ms(read):
        return 1e3 * np.median([seconds(lambda start=start: read(start, start + length)) for start in starts])

    before = psutil.Process().memory_info().rss
    whole_s = seconds(lambda: sum(1 for _ in read_blocks(recording, 0, recording.n_samples, no_progress)))
    grown_mb = (psutil.Process().memory_info().rss - before) / 1e6
    ours_ms, (peer, read) = small_ms(recording.read), peer_of(path)
    ratio = f"{small_ms(read) / ours_ms:.1f} times as fast as {peer}" if read else ""
    print(f"{title:<9} {open_ms:7.1f} {whole_s:8.2f} {grown_mb:9.0f} {ours_ms:11.3f}  {ratio}", flush=True)


def measure_import(path):
    process, peak, steps = psutil.Process(), [0], [time.perf_counter()]

    def watch(fraction):
        steps.append(time.perf_counter())
        peak[0] = max(peak[0], process.memory_info().rss)

    before = process.memory_info().rss
    took_s = seconds(lambda: open_recording(path, progress=watch))
    size_mb, grown_mb, step_ms = path.stat().st_size / 1e6, (peak[0] - before) / 1e6, np.diff(steps) * 1e3
    print(f"CSV import of {size_mb:.0f} MB: {took_s:.1f} s, {grown_mb:.0f} MB more memory", end=", ")
    print(f"progress every {np.median(step_ms):.0f} ms", end=", ")
    print(f"{took_s / seconds(lambda: pandas.read_csv(path)):.1f} times as long as pandas.read_csv")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", type=Path)
    parser.add_argument("--csv", action="store_true", help="also as CSV, which is 700 MB a day")
    parser.add_argument("--number", default="%.3f", help="its numbers: %%r as pandas, %%.18e as NumPy writes")
    parser.add_argument("--iso", action="store_true", help="its times: in ISO 8601, not in seconds")
    args = parser.parse_args()
    recording = open_recording(args.record)
    print(f"{recording.duration_s / 3600:g} h, {len(recording.lead_names)} leads, {recording.fs:g} Hz")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["HOLTERVIEW_HOME"] = name
        paths = {"WFDB 16": folder / "a.hea", "EDF+": folder / "a.edf"}
        for title, path in paths.items():
            print(f"Export as {title}: {seconds(lambda path=path: export_signals(recording, path)):.1f} s")
        others = [("WFDB 212", "b.hea", write_212), ("ISHNE", "c.ecg", write_ishne)]
        for title, file, write in (
            others + [("CSV", "d.csv", partial(write_csv, number=args.number, is_iso=args.iso))] * args.csv
        ):
            paths[title] = folder / file
            write(recording, paths[title])
        if args.csv:
            measure_import(paths["CSV"])
        print("Format    Open, ms  Whole, s  Grown, MB  3 s read, ms")
        for title, path in paths.items():
            measure(title, path)


if __name__ == "__main__":
    main()
