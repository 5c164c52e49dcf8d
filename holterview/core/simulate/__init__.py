"""Simulated 12-lead ECG from a dipole that moves through the heart. It supports no claim of accuracy."""

from holterview.core.simulate.record import Simulation, simulate, simulate_demo, simulate_focus
from holterview.core.simulate.shapes import FOCI

__all__ = ["FOCI", "Simulation", "simulate", "simulate_demo", "simulate_focus"]
