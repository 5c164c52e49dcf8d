"""Says which records may be trained on, which patient each is of, and which fold that patient is in.

A record is named by its database and its own name, as in "svdb/801".
"""

import re
from pathlib import Path

from holterview.core.errors import HolterviewError
from holterview.lab.records import FITTING_RECORDS, SAME_PATIENT

PACED = ("102", "104", "107", "217")
"""The paced records of MIT-BIH, which are in neither DS1 nor DS2."""
REQUIRED = ("mitdb", "svdb", "ludb")
"""The databases without which no model can be trained."""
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
"""The databases that are trained on if they are there."""
WITHOUT_PATIENTS = ("cinc2017", "alarms")
"""The databases that do not say which records are of the same patient."""

FOLDS = 5
RESERVE = 0
"""The fold whose scores must never guide the design."""
VALIDATION = tuple(fold for fold in range(FOLDS) if fold != RESERVE)
"""The folds whose scores guide the design, and are therefore somewhat optimistic."""
_FIRST_FOLD = 3  # The fold of the first patient of each database.

# Each pattern matches records that share their patient with others, and gives that patient's name.
_PATIENT_PATTERNS = {
    r"qt/sel(8\d\d)": r"svdb/\1",
    r"qt/sel(1[6-9]\d\d\d)": r"nsrdb/\1",
    r"qt/sele0133": r"qt/sele0129",
    r"ltafdb-intervals/(\w+)": r"ltafdb/\1",
    r"cpsc2021/data_(\d+)_\d+": r"cpsc2021/\1",
    **{f"mitdb/{record}": f"mitdb/{other}" for record, other in SAME_PATIENT.items()},
}
# These records of the QT database are excerpts of MIT-BIH and of the Long-Term Database, which test.
_NEVER_FITTED = re.compile(r"qt/sel([12]\d\d|1[45]\d\d\d)")


def patient_of(record: str) -> str:
    """Return a name that all records of this record's patient share, in every database.

    A record that is not known to share its patient counts as a patient of its own.
    """
    for pattern, patient in _PATIENT_PATTERNS.items():
        match = re.fullmatch(pattern, record)
        if match:
            return match.expand(patient)
    return record


def patient_at(path: Path) -> str:
    """Return the patient of a recording, taking the name of its folder for that of its database."""
    return patient_of(f"{path.parent.name}/{path.stem}")


def records_in(data: Path, database: str) -> list[str]:
    """List the records of a database that may be trained on, in order of name."""
    ending = ".atr" if database == "ltafdb-intervals" else ".hea"
    names = sorted(path.stem for path in (data / database).glob("*" + ending))
    if database == "mitdb":
        names = [name for name in names if name in (*FITTING_RECORDS, *PACED)]
    records = [f"{database}/{name}" for name in names]
    return [record for record in records if not _NEVER_FITTED.fullmatch(record)]


def training_records(data: Path) -> list[str]:
    """List every record in `data` that may be trained on, database by database."""
    records = []
    for database in (*REQUIRED, *OPTIONAL):
        found = records_in(data, database)
        if not found and database in REQUIRED:
            raise HolterviewError(f"{data / database}: no WFDB records")
        records += found
    return records


def deal_folds(data: Path) -> dict[str, int]:
    """Deal the patients of each database to the folds in turn, and return the fold of every record.

    Adding or removing a record moves the patients after it to other folds. So this is only for training
    new models. To score models that exist, read the folds that were saved with them: see `SavedFolds`.
    """
    fold_of_patient: dict[str, int] = {}
    fold_of_record = {}
    next_fold = dict.fromkeys((*REQUIRED, *OPTIONAL), _FIRST_FOLD)
    for record in training_records(data):
        database = record.partition("/")[0]
        patient = patient_of(record)
        if patient not in fold_of_patient:
            fold_of_patient[patient] = next_fold[database]
            next_fold[database] = (next_fold[database] + 1) % FOLDS
        fold_of_record[record] = fold_of_patient[patient]
    return fold_of_record
