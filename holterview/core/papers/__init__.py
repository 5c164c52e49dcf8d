"""The three published PVC detectors, a folder each, and what only they share."""
