"""Holterview, a desktop viewer for Holter ECG."""

__version__ = "1.0.0"
