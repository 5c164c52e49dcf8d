"""Recordings, beat lists and exports, one module per format."""
