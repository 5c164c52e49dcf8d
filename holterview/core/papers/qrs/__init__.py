"""The 26 QRS parameters and the discriminant of Jekova, Bortolan and Christov (2004)."""

from holterview.core.papers.qrs.parameters import NAMES, measure_beats, parameter_columns

__all__ = ["NAMES", "measure_beats", "parameter_columns"]
