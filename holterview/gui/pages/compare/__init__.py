"""The methods side by side on the open recording."""

from holterview.lab import method_comparison as results  # The name that benchmarks/methods.py imports.

__all__ = ["results"]
