"""The region of every PVC family in the public 12-lead strips, and of simulated foci.

python benchmarks/origin.py DATA    # DATA holds ptbxl/ and ludb/
"""

import argparse
from pathlib import Path

import numpy as np

from holterview.core.beats import V
from holterview.core.origin.morphology import Morphology
from holterview.core.origin.suggestion import suggest
from holterview.lab.simulated.foci import FOCI, simulated_pvc
from holterview.study.headless import reviewed
from holterview.study.pvcs.origin import origins
from holterview.study.pvcs.origin_files import wavelet_samples

LUDB = ("45", "83", "105", "125")
SAME_BEAT_S = 0.15
SIMULATED_HEARTS, SEED = 40, 2


def print_families(title, studies):
    found = [(study.recording.name, origin) for study in studies for origin in origins(study)]
    for name, origin in found:
        print(name, origin.title, *origin.measurements.values(), sep="; ", end=": ")
        print(f"{origin.region_name}; site {origin.suggestion.site or 'none'}")
    whole = [origin.suggestion for _, origin in found if not origin.pvc.is_cut]
    regions, sites = (sum(bool(getattr(each, name)) for each in whole) for name in ("region", "site"))
    print(f"{title}: {len(found)} families, {len(whole)} measurable, {regions} regions, {sites} sites\n")


def print_simulated():
    print(f"Simulated foci, % of {SIMULATED_HEARTS} hearts: right chamber, among the candidates, the first")
    rng, rows = np.random.default_rng(SEED), []
    for place, (chamber, _) in FOCI.items():
        beats = [simulated_pvc(place, rng) for _ in range(SIMULATED_HEARTS)]
        regions = [suggest(Morphology.of(beat), None).region for beat in beats]
        hits = [
            (each.chamber == chamber, place in each.candidates, place == each.candidates[0])
            for each in regions
        ]
        rows.append(100 * np.mean(hits, axis=0))
        print(f"{place:32}", *(f"{share:4.0f}" for share in rows[-1]))
    print(f"{'All':32}", *(f"{share:4.0f}" for share in np.mean(rows, axis=0)))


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
    print_families("LUDB", ludb)
    print_families("PTB-XL", ptbxl)
    print(f"The wavelet finder picks PVCs and nothing else in {agreeing} of {len(ludb + ptbxl)} strips.\n")
    print_simulated()


if __name__ == "__main__":
    main()
