"""The 26 QRS parameters and the discriminant of Jekova, Bortolan and Christov (2004)."""
