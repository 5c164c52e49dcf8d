"""The methods side by side on the open recording."""

from holterview.gui.compare.page import ComparePage

__all__ = ["ComparePage"]
