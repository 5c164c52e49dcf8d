"""Fits the networks of the `auto` method. Only this package needs PyTorch."""
