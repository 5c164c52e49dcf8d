"""What the fitted networks are made of: their layers on NumPy, and quick operations on arrays."""
