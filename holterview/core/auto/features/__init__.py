"""Measures the features from which the labeller judges each candidate. `catalogue.py` lists them all."""
