"""Time and peak memory of the whole `holterview analyze` process, against sleepecg in the same run.

    python benchmarks/analyze.py FOLDER [NAME ...]

FOLDER is from long_records.py. The peer is sleepecg's `detect_heartbeats` call alone, on one lead of the day.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import sleepecg

from holterview import open_recording

REPEATS = {"day": 5, "drifting-day": 3, "ten-days": 1, "fortnight": 1, "twelve-leads": 1}


def measured(*command: object) -> tuple[float, float]:
    """Seconds, and the peak resident memory in MB, sampled every 10 ms."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *map(str, command)])
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, str(command))
    return time.perf_counter() - start, peak / 1e6


def peer_s(record: Path) -> float:
    recording = open_recording(record)
    lead = recording.read(0, recording.n_samples)[0].astype(float)
    times = []
    for _ in range(5):
        start = time.perf_counter()
        sleepecg.detect_heartbeats(lead, recording.fs)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=list(REPEATS))
    args = parser.parse_args()
    peer, day = peer_s(args.folder / "day"), None
    print(f"sleepecg: {peer:.2f} s")
    for name in args.names:
        with tempfile.TemporaryDirectory() as out:
            runs = [
                measured("-m", "holterview", "analyze", args.folder / name, "--out", out)
                for _ in range(REPEATS[name])
            ]
        seconds = statistics.median(run[0] for run in runs)
        day = seconds if name == "day" else day
        against_day = f", {seconds / day:.1f} x the day" if day else ""
        peak_mb = max(run[1] for run in runs)
        print(f"{name}: {seconds:.2f} s, {seconds / peer:.1f} x sleepecg{against_day}, {peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
