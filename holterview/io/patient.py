"""Patient details from free-form notes such as "Age: 74"."""

from collections.abc import Iterable

from holterview.io.recording import Patient
from holterview.io.text import possible_dates

_FIELDS = {
    **dict.fromkeys(("name", "patient", "patient name"), "name"),
    **dict.fromkeys(("id", "patient id"), "id"),
    **dict.fromkeys(("sex", "gender"), "sex"),
    **dict.fromkeys(("birth date", "date of birth", "dob", "geburtsdatum"), "birth_date"),
    "age": "age",
}
_UNKNOWN = ("", "nan", "unknown", "?", "-1", "n/a")
_SEXES = {"m": "M", "male": "M", "f": "F", "female": "F"}


def patient_field(key: str) -> str | None:
    """The field of `Patient` that `key` names."""
    return _FIELDS.get(key.strip("<> ").lower().replace("_", " "))


def patient_of(notes: Iterable[tuple[str, str]]) -> Patient:
    """From keys and values. The first value for a field counts."""
    found: dict[str, str] = {}
    for key, value in notes:
        if (name := patient_field(key)) and value.strip().lower() not in _UNKNOWN:
            found.setdefault(name, value.strip())
    if "sex" in found:
        found["sex"] = _SEXES.get(found["sex"].lower(), found["sex"])
    if len(days := possible_dates(found.get("birth_date", ""))) == 1:
        found["birth_date"] = days[0].isoformat()
    return Patient(**found)
