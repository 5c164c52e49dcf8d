"""The limits that turn the networks' answers into findings.

They were chosen by hand, on the scores of models that had not met the patients: never on DS2, ltdb or
the reserve. Every other fitted number is in `model.npz`.
"""

LABEL_BIAS = (0.0, 1.0, -0.15, -1.5, 0.0, 0.0)
"""Added to the logits of N, S, V, F, paced and not a beat."""
TEMPERATURE = 1.55
"""The logits are divided by this, so that a label given 80% is right about 80% of the time."""

FIBRILLATION_LASTS, FIBRILLATION_IS = 0.35, 0.65
"""A stretch of fibrillation or flutter lasts while its probability is above the first. It is named if its
mean reaches the second, and is otherwise uncertain."""
FIBRILLATION_BEATS, FIBRILLATION_BRIDGE = 10, 8
"""Its least number of beats, and the longest break within it."""
STEADY_BEATS = 40
"""So many beats with hardly a change of interval are not called fibrillation, but uncertain."""
FLUTTER_OVER_SVT = 0.85
"""A run of S keeps the wider name, supraventricular tachycardia, unless flutter is this probable."""
ADJOINING_RUN = 20
"""So many S in a row that turn into fibrillation, or out of it, with no sinus beat between, are part of
it."""
FLUTTER_SHARE, FLUTTER_BEATS = 0.5, 61
"""It is flutter where flutter has this share of that probability, over so many beats."""
BLOCK_LASTS, BLOCK_IS, BLOCK_BRIDGE = 0.4, 0.8, 2
UNCERTAIN_BEATS = 10
"""For at least so many beats, sinus rhythm must be less likely than not."""

TACHYARRHYTHMIA_LASTS, TACHYARRHYTHMIA_IS = 0.3, 0.7
"""The same for the detector's probability of a ventricular tachyarrhythmia; it must reach the second,
or last for ten seconds."""
VENTRICULAR_FLUTTER = 0.5
LONE_P = 0.75
