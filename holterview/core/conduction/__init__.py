"""P waves, and which P wave drove which QRS complex.

`search.find_p_waves` reads the signal once, during the analysis. `reading.read_conduction` needs no signal,
and runs again after each edit.
"""
