"""The evidence of the published methods for the selected beat."""

from holterview.gui.evidence.qrs_panel import QrsPanel
from holterview.gui.evidence.vcg_panel import VcgPanel

__all__ = ["QrsPanel", "VcgPanel"]
