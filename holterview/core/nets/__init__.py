"""The parts of the fitted networks: their layers on NumPy, and fast operations on arrays."""
