"""Reviewing beats by family."""
