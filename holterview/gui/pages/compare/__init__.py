"""The methods side by side on the open recording."""

from holterview.gui.pages.compare.page import ComparePage

__all__ = ["ComparePage"]
