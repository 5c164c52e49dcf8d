"""Learns from the labels that the reviewer has given, and suggests which beats to review next."""
