"""PhysioNet's WFDB format: headers, signals, annotations and downloads."""
