"""Simulated rhythms, pieced together from real P, QRS and T waves. They are fitted on, and never scored.

The databases hold few sustained tachycardias, pauses, blocks or pacemakers, and each patient has only a
few PVC shapes. Here any patient can have any of them. The numbers are ranges to draw from, in seconds.
"""
