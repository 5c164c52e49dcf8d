"""Turns typed values into the JSON that a review file holds, and back, by their type annotations."""

import dataclasses
from collections.abc import Mapping
from datetime import datetime
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np


def to_json(value: Any) -> Any:
    """Write a dataclass as an object, a tuple as an array, and a date and time in ISO 8601."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, tuple | list):
        return [to_json(item) for item in value]
    if isinstance(value, Mapping):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, datetime):
        return value.isoformat()
    if dataclasses.is_dataclass(value):
        return {field.name: to_json(getattr(value, field.name)) for field in dataclasses.fields(value)}
    return value


def from_json(annotation: Any, value: Any) -> Any:
    """Read a value of the annotated type. Keys that a dataclass does not know are passed over.

    Raises `TypeError` or `ValueError` if the value does not fit.
    """
    if annotation is Any:
        return value
    origin = get_origin(annotation)
    arguments = get_args(annotation)
    if origin is UnionType:
        (other,) = (argument for argument in arguments if argument is not NoneType)
        return None if value is None else from_json(other, value)
    if origin is tuple:
        return tuple(from_json(arguments[0], item) for item in value)
    if origin is Mapping:
        return {key: from_json(arguments[1], item) for key, item in dict(value).items()}
    if annotation is datetime:
        return datetime.fromisoformat(value)
    if dataclasses.is_dataclass(annotation) and isinstance(annotation, type):
        types = field_types(annotation)
        known = {name: from_json(types[name], item) for name, item in dict(value).items() if name in types}
        return annotation(**known)
    if issubclass(annotation, tuple):
        items = zip(field_types(annotation).values(), value, strict=True)
        return annotation(*(from_json(item_type, item) for item_type, item in items))
    return annotation(value)


@cache
def field_types(cls: type) -> dict[str, Any]:
    """Give the annotated type of each field of a dataclass or a named tuple."""
    return get_type_hints(cls)
