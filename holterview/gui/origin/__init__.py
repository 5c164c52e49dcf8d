"""Where each PVC family starts."""

from holterview.gui.origin.page import OriginPage

__all__ = ["OriginPage"]
