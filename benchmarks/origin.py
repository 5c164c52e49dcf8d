"""The suggested site of every PVC family in the public 12-lead strips. It renews docs/origin.md.

python benchmarks/origin.py DATA    # DATA holds ptbxl/ and ludb/
"""

import argparse
import re
from pathlib import Path

import numpy as np

from holterview.core.beats import V
from holterview.core.origin.criteria import LEFT, RIGHT
from holterview.study.headless import reviewed
from holterview.study.origin import origins
from holterview.study.origin_files import wavelet_samples

PAGE = Path(__file__).parents[1] / "docs" / "origin.md"
LUDB = ("45", "83", "105", "125")
SAME_BEAT_S = 0.15
COLUMNS = ("Family", "QRS", "Pattern", "Axis", "Transition", "Left : right", "Suggestion")


def cells(origin):
    words, suggestion = origin.measurements, origin.suggestion
    left, right = (sum(finding.side == side for finding in suggestion.findings) for side in (LEFT, RIGHT))
    outcome = suggestion.site or ("none: cut by the end of the strip" if origin.pvc.is_cut else "none")
    return (
        origin.title,
        *(words[name] for name in COLUMNS[1:5]),
        f"{left} : {right}" if left + right else "",
        outcome,
    )


def table(studies):
    lines = [f"| Record | {' | '.join(COLUMNS)} |", f"|{'---|' * (len(COLUMNS) + 1)}"]
    for study in studies:
        for row in [*map(cells, origins(study))] or [("no beat labelled V", *[""] * (len(COLUMNS) - 1))]:
            lines.append(f"| {study.recording.name} | {' | '.join(row)} |")
    return "\n".join(lines)


def wavelet_agrees(study):
    """Whether the paper's finder picks at least one beat, and only beats that `auto` labels V."""
    found, pvcs = wavelet_samples(study.recording), study.beats.sample[study.beats.label == V]
    is_pvc = (np.abs(found[:, None] - pvcs) <= SAME_BEAT_S * study.recording.fs).any(axis=1)
    return bool(len(found) and is_pvc.all())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    ludb = [reviewed(data / "ludb" / f"{name}.hea") for name in LUDB]
    ptbxl = [reviewed(path) for path in sorted((data / "ptbxl").glob("*.hea"))]
    agreeing = sum(map(wavelet_agrees, ludb + ptbxl))
    finder = f"It picks PVCs and nothing else in {agreeing} of the {len(ludb + ptbxl)} strips below."
    page = PAGE.read_text(encoding="utf-8")
    for mark, text in (("ludb", table(ludb)), ("ptbxl", table(ptbxl)), ("finder", finder)):
        print(text, end="\n\n")
        page = re.sub(rf"(<!-- {mark} -->\n).*?(<!-- end -->)", rf"\g<1>{text}\n\g<2>", page, flags=re.DOTALL)
    PAGE.write_text(page, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
