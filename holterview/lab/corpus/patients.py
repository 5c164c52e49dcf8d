"""Which records may be fitted on, whose they are, and in which fold."""

import re
from pathlib import Path

from holterview.core.errors import HolterviewError
from holterview.lab.records import FITTING_RECORDS

PACED = ("102", "104", "107", "217")
REQUIRED = ("mitdb", "svdb", "ludb")
OPTIONAL = (
    "nsrdb",
    "qt",
    "ltafdb",
    "cpsc2021",
    "ltafdb-intervals",
    "cinc2017",
    "chapman",
    "vfdb",
    "cudb",
    "alarms",
)

FOLDS, RESERVE = 5, 0
"""The reserve is a fold like any other, except that its scores must never guide the design."""
_FIRST_FOLD = 3

_SAME_PATIENT = {
    r"qt/sel(8\d\d)": r"svdb/\1",
    r"qt/sel(1[6-9]\d\d\d)": r"nsrdb/\1",
    r"qt/sele0133": r"qt/sele0129",
    r"ltafdb-intervals/(\w+)": r"ltafdb/\1",
    r"cpsc2021/data_(\d+)_\d+": r"cpsc2021/\1",
}
_NEVER_FITTED = re.compile(r"qt/sel([12]\d\d|1[45]\d\d\d)")
"""Excerpts of MIT-BIH and of the Long-Term Database."""


def patient_of(record: str) -> str:
    """Records are named as "svdb/801". cinc2017 and alarms name no patients, so there each record is one."""
    for pattern, other in _SAME_PATIENT.items():
        if found := re.fullmatch(pattern, record):
            return found.expand(other)
    return record


def records_in(data: Path, database: str) -> list[str]:
    ending = ".atr" if database == "ltafdb-intervals" else ".hea"
    names = sorted(path.stem for path in (data / database).glob("*" + ending))
    if database == "mitdb":
        names = [name for name in names if name in (*FITTING_RECORDS, *PACED)]
    return [record for name in names if not _NEVER_FITTED.fullmatch(record := f"{database}/{name}")]


def folds(data: Path) -> dict[str, int]:
    """For every record to fit on. The patients of each database are dealt to the folds in order of name."""
    of_patient: dict[str, int] = {}
    of_record = {}
    for database in (*REQUIRED, *OPTIONAL):
        records, dealt = records_in(data, database), len(of_patient)
        if not records and database in REQUIRED:
            raise HolterviewError(f"{data / database}: no WFDB records")
        for record in records:
            next_fold = (len(of_patient) - dealt + _FIRST_FOLD) % FOLDS
            of_record[record] = of_patient.setdefault(patient_of(record), next_fold)
    return of_record
