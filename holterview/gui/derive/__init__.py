"""Deriving a lead in which an atypical beat stands out, and finding that beat's like with it."""

from holterview.gui.derive.dialog import DeriveDialog
from holterview.gui.derive.similar import FindSimilarDialog

__all__ = ["DeriveDialog", "FindSimilarDialog"]
