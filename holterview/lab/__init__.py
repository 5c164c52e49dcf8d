"""Corpora, fitting, scoring and the papers' protocols. A review needs none of it."""
