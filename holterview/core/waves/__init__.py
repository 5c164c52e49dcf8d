"""P, QRS and T: their marks, their intervals and their typical form."""
