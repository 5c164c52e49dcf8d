"""Judging episodes and extremes by eye."""
