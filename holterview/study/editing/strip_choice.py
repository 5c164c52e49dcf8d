"""The reviewer's changes to the strips that the report prints."""

from collections.abc import Iterable
from dataclasses import replace

from holterview.study.findings.strips import Strip
from holterview.study.study import Study


def retitle_strip(study: Study, strip: Strip, title: str) -> None:
    """Give a strip the reviewer's own title."""
    titles = {**study.data.strip_titles, strip.key: title}
    study.set_data("Retitle a strip", replace(study.data, strip_titles=titles))


def leave_out_strips(study: Study, strips: Iterable[Strip]) -> None:
    """Leave these strips out of the report, and put all others back."""
    removed = tuple(strip.key for strip in strips)
    study.set_data("Choose the report's strips", replace(study.data, removed_strips=removed))
