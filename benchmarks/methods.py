"""Time the published methods on a recording, against `auto` in the same run, and their panels.

    python benchmarks/methods.py RECORD

"Longest stall" is how long another thread, such as the window's, had to wait meanwhile.
"""

import argparse
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from PySide6.QtWidgets import QApplication

from holterview.core.papers.methods import MethodOptions, relabel
from holterview.gui.evidence import QrsPanel, VcgPanel
from holterview.gui.kit.session import Session
from holterview.gui.kit.theme import apply_theme
from holterview.lab import method_comparison
from holterview.study.study import open_study


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds in all, and the longest stall in ms."""
    with ThreadPoolExecutor(1) as pool:
        ticks = [time.perf_counter()]
        future = pool.submit(work)
        while not future.done() or len(ticks) < 2:
            time.sleep(0.005)
            ticks.append(time.perf_counter())
        future.result()
    return ticks[-1] - ticks[0], 1000 * float(np.diff(ticks).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("record")
    study = open_study(parser.parse_args().record, read_only=True)
    auto_s, _ = timed(lambda: study.adopt(study.prepare_analysis()))
    print(f"auto: {len(study.beats):,} beats in {auto_s:.1f} s")
    names = ("vcg-tree", "qrs-discriminant", "roc-vcg")
    jobs = {name: partial(relabel, study.recording, study.analysis, name) for name in names}
    compare = partial(
        method_comparison.run,
        study.snapshot,
        method_comparison.CURRENT,
        MethodOptions(),
        None,
        lambda fraction: None,
    )
    for name, work in {**jobs, "the comparison page": compare}.items():
        seconds, stall_ms = timed(work)
        print(
            f"{name}: {seconds:.1f} s more, {seconds / auto_s:.2f} of auto; longest stall {stall_ms:.0f} ms"
        )

    app = QApplication([])
    apply_theme(dark=False)
    for kind in (VcgPanel, QrsPanel):
        panel = kind(Session(study))
        panel.resize(300, 430)
        panel.show()
        ticks = [time.perf_counter()]
        for sample in study.beats.sample[-300:]:
            panel.session.select(sample)
            app.processEvents()
            ticks.append(time.perf_counter())
        median, worst = 1000 * np.percentile(np.diff(ticks), [50, 99])
        print(f"{kind.__name__}: {median:.1f} ms a beat with painting, {worst:.1f} ms at the 99th percentile")
        panel.close()


if __name__ == "__main__":
    main()
