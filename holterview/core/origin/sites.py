"""The paper's five sites. The names are printed by the command line and stored in models."""

SEPTUM, FREE_WALL, BASAL_RV, LVOT, CUSP = SITES = (
    "RVOT septum",
    "RVOT free wall",
    "basal RV",
    "LVOT",
    "aortic cusp",
)
CAVEAT = "A suggestion from the surface ECG. It has not been validated against ablation in this program."
