"""Trains the three networks of the `auto` method. Only this package needs PyTorch.

`fit.fit_model` runs the stages in order. Each stage draws from one seeded generator, so adding, removing
or reordering a random draw changes the model that a seed gives.

Positions are in working samples, at about 125 Hz. A cell is 32 of them, or about a quarter of a second.
"""
