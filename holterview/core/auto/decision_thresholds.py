"""The thresholds that turn the networks' outputs into labels and rhythms.

They were tuned on the scores of models that had not been trained on the scored patients, and never on
DS2, ltdb or the reserve. The networks' weights are in `model.npz`.
"""

# Beat labels

LABEL_BIAS = (0.0, 1.0, -0.15, -1.5, 0.0, 0.0)
"""These are added to the logits of N, S, V, F, paced and "not a beat"."""
TEMPERATURE = 1.55
"""The logits are divided by this, so that a label given 80% is right about 80% of the time."""

# Atrial fibrillation and flutter. Probabilities are those of the two together, unless one is named.

AF_EXTENT_P = 0.35
"""An episode extends as far as the probability is above this."""
AF_MEAN_P = 0.65
"""An episode is reported only if its mean probability reaches this."""
AF_MIN_BEATS = 10
"""An episode has at least so many beats."""
AF_BRIDGE_BEATS = 8
"""A break of up to so many beats does not end an episode."""
STEADY_BEATS = 40
"""So many beats with hardly a change of interval are not called fibrillation."""
FLUTTER_OVER_SVT_P = 0.85
"""A run of S that looks like flutter keeps the wider name, SVT, unless its probability reaches this."""
ADJOINING_S_BEATS = 20
"""A run of so many S is part of an episode if it leads into it or out of it with no sinus beat between."""
FLUTTER_SHARE = 0.5
"""An episode is flutter where flutter has more than this share of the probability."""
FLUTTER_WINDOW_BEATS = 61
"""That share is taken over so many beats."""

# AV block. Probabilities are those of the second and third degree together.

BLOCK_EXTENT_P = 0.4
"""An episode extends as far as the probability is above this."""
BLOCK_MEAN_P = 0.8
"""An episode is reported only if its mean probability reaches this."""
BLOCK_BRIDGE_BEATS = 2
"""A break of up to so many beats does not end an episode."""

# Other atrial findings

UNCERTAIN_BEATS = 10
"""The rhythm is uncertain where sinus rhythm is less likely than not for at least so many beats."""
LONE_P_WAVE_P = 0.75
"""A P wave without a QRS complex is reported if the detector's probability is above this."""

# Ventricular tachyarrhythmias. Probabilities are the detector's, for each cell.

TACHYARRHYTHMIA_EXTENT_P = 0.3
"""An episode extends as far as the probability is above this."""
TACHYARRHYTHMIA_SURE_P = 0.7
"""An episode must be above this for two seconds, or else last for ten."""
VENTRICULAR_FLUTTER_P = 0.5
"""An episode is flutter or fibrillation where the probability of those is above this."""
