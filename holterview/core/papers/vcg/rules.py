"""The paper's decision tree and its three discriminant functions, with the printed constants."""

from typing import Any

import numpy as np

NOT_JUDGED = 0
PVC_STEPS = (3, 4, 5, 6, 7)

RULES = {
    1: "RRDiff < −50%",
    2: "DA < 0.5 and RRDiff < 20%",
    3: "DA ≥ 0.5 and RRDiff ≥ 20%",
    4: "DB < 0.5",
    5: "DB 0.65 to 0.85 and RRDiff 25% to 70%",
    6: "DA > 0.7",
    7: "DA > 0.3 and RRDiff > 80%",
    8: "No other rule applies",
}
RULE_WORDS = {
    1: "The interval after it is much shorter than the one before",
    2: "Loop like the reference, with no pause after it",
    3: "Loop unlike the reference, and early or followed by a pause",
    4: "Loop overlaps the reference by less than half",
    5: "Loop somewhat changed, and early or followed by a pause",
    6: "Loop very different from the reference in size",
    7: "Loop changed, and very early or followed by a long pause",
    8: "Neither its loop nor its timing is changed enough",
}

# Table 1: the weights of DA, RRDiff and DB, then the constant, for normal beats and for PVCs.
_DISCRIMINANTS = {
    1: ((6.68, 0, 0, -1.32), (24.46, 0, 0, -9.12)),
    2: ((6.65, -0.00232, 0, -1.32), (25.9, 0.11, 0, -12.29)),
    3: ((1120, 0.098, 1225, -611), (1148, 0.213, 1235, -632)),
}


def tree_step(da: Any, db: Any, rr_diff: Any) -> np.ndarray:
    """The step that decides each beat, or NOT_JUDGED without DA. A test of an undefined value fails."""
    da, db, rr_diff = np.asarray(da), np.asarray(db), np.asarray(rr_diff)
    tests = [
        np.isnan(da),
        rr_diff < -50,
        (da < 0.5) & (rr_diff < 20),
        (da >= 0.5) & (rr_diff >= 20),
        db < 0.5,
        (db > 0.65) & (db < 0.85) & (rr_diff > 25) & (rr_diff < 70),
        da > 0.7,
        (da > 0.3) & (rr_diff > 80),
    ]
    return np.select(tests, list(range(len(tests))), len(tests))


def usable_step(db: Any, rr_diff: Any, step: int) -> np.ndarray:
    """The highest step of the discriminant, up to `step`, whose inputs are defined."""
    return np.minimum(step, np.where(np.isnan(rr_diff), 1, np.where(np.isnan(db), 2, 3)))


def discriminant(da: Any, db: Any, rr_diff: Any, step: int) -> np.ndarray:
    """The PVC function less the normal one, at the `usable_step`: above zero is a PVC. NaN without DA."""
    weights = np.array([np.subtract(pvc, normal) for normal, pvc in _DISCRIMINANTS.values()])
    w_da, w_rr, w_db, constant = weights[usable_step(db, rr_diff, step) - 1].T
    return w_da * da + w_rr * np.nan_to_num(rr_diff) + w_db * np.nan_to_num(db) + constant
