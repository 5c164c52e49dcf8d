"""What the electrodes see of a dipole in a uniform conductor.

Axes: x to the patient's left, y to the feet, z to the front; centimetres from the middle of the ventricles.
"""

import numpy as np

LEAD_NAMES = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")

# Place, and the millivolts that a unit dipole at the centre gives when it points straight at the electrode.
_ELECTRODES = {
    "RA": ((-18, -11, -1), 0.55),
    "LA": ((15, -11, 0), 0.55),
    "LL": ((2, 26, -1), 0.72),
    "V1": ((-5.0, -1.5, 8.5), 1.10),
    "V2": ((-0.8, -1.5, 9.0), 1.65),
    "V3": ((3.2, 0.8, 8.6), 1.65),
    "V4": ((7.0, 2.8, 6.6), 1.55),
    "V5": ((10.5, 2.8, 3.0), 1.30),
    "V6": ((13.0, 2.8, -1.5), 1.00),
}
N_ELECTRODES = len(_ELECTRODES)
_PLACES_CM = np.array([place for place, _ in _ELECTRODES.values()], float)
_GAINS = np.array([gain for _, gain in _ELECTRODES.values()]) * (_PLACES_CM**2).sum(axis=1)


def lead_field(places_cm: np.ndarray) -> np.ndarray:
    """(places, electrodes, 3): each electrode's potential per unit of moment along each axis.

    It changes with the dipole's place, which is why eight leads of the result are independent, not three.
    """
    offsets = _PLACES_CM - places_cm[:, None]
    return _GAINS[:, None] * offsets / np.linalg.norm(offsets, axis=2, keepdims=True) ** 3


def twelve_leads(potentials: np.ndarray) -> np.ndarray:
    """The standard leads from (electrodes, samples) potentials."""
    right, left, foot = potentials[:3]
    limbs = [left - right, foot - right, foot - left]
    augmented = [right - (left + foot) / 2, left - (right + foot) / 2, foot - (right + left) / 2]
    return np.vstack([*limbs, *augmented, potentials[3:] - (right + left + foot) / 3])


def rotation(degrees: np.ndarray) -> np.ndarray:
    """The matrix that turns the heart about x, y and z by these angles."""
    radians = np.radians(degrees)
    (cx, cy, cz), (sx, sy, sz) = np.cos(radians), np.sin(radians)
    about_x = np.array([[1, 0, 0], [0, cx, -sx], [0, sx, cx]])
    about_y = np.array([[cy, 0, sy], [0, 1, 0], [-sy, 0, cy]])
    about_z = np.array([[cz, -sz, 0], [sz, cz, 0], [0, 0, 1]])
    return about_z @ about_y @ about_x
