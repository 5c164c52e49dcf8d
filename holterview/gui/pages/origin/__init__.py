"""Where each PVC family starts."""

from holterview.gui.pages.origin.page import OriginPage

__all__ = ["OriginPage"]
