"""The PVCs page: how each PVC family behaves, and where it starts."""
