"""The paper's statistics and classifiers, fitted on labelled cases.

Departures: 121 features on a few dozen cases make the covariance singular, so it is pooled over the sites
and shrunk; features are chosen within each fold; and no patient is on both sides of a fold.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from holterview.core.errors import HolterviewError
from holterview.core.origin.features import FEATURE_GROUPS, FEATURE_NAMES
from holterview.core.origin.model import Classifier, OriginModel
from holterview.core.origin.sites import SITES
from holterview.core.signal import Progress, no_progress, part_of

FEWEST_PATIENTS = 3
SIGNIFICANT = 0.05
ALL_FEATURES = "all"
_FEWEST_FEATURES = 3
_MOST_FOLDS = 10
_RIDGE = 0.01


@dataclass(frozen=True, eq=False)
class Training:
    model: OriginModel
    p_values: np.ndarray
    """One-way ANOVA of each of `FEATURE_NAMES`, on all cases."""
    accuracy: dict[str, float]
    """By feature group. This and the rest is cross-validated."""
    confusion: np.ndarray
    """(true site, site answered), in the order of the classifier's `sites`."""
    svm_errors: dict[tuple[str, str], float]
    n_folds: int


def check_cases(sites: Sequence[str], patients: Sequence[str]) -> tuple[str, ...]:
    """The sites that the cases cover. Raises if there are too few to fit and cross-validate."""
    counts = {site: len({p for s, p in zip(sites, patients, strict=True) if s == site}) for site in SITES}
    present = {site: count for site, count in counts.items() if count}
    if len(present) < 2 or min(present.values()) < FEWEST_PATIENTS:
        have = ", ".join(f"{site} {count}" for site, count in present.items()) or "none"
        raise HolterviewError(
            f"too few cases: it takes two or more sites with {FEWEST_PATIENTS} or more patients each ({have})"
        )
    return tuple(present)


def anova(features: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The p-value of each column: 1 if it is constant, and 0 if it varies only between the groups."""
    from scipy.special import fdtrc

    kinds, group = np.unique(groups, return_inverse=True)
    means = np.array([features[group == i].mean(axis=0) for i in range(len(kinds))])[group]
    between = ((means - features.mean(axis=0)) ** 2).sum(axis=0) / (len(kinds) - 1)
    within = ((features - means) ** 2).sum(axis=0) / (len(features) - len(kinds))
    f = between / np.maximum(within, 1e-100)
    return np.where(np.ptp(features, axis=0) > 0, fdtrc(len(kinds) - 1, len(features) - len(kinds), f), 1.0)


def patient_folds(groups: np.ndarray, patients: Sequence[str]) -> np.ndarray:
    """Each case's fold. Patients are dealt out site by site, so that the folds are alike."""
    in_order = dict.fromkeys(patients[case] for case in np.argsort(groups, kind="stable"))
    fold_of = {patient: place % _MOST_FOLDS for place, patient in enumerate(in_order)}
    return np.array([fold_of[patient] for patient in patients])


def train(
    features: np.ndarray,
    sites: Sequence[str],
    patients: Sequence[str],
    finder: str = "auto",
    simulated: bool = False,
    progress: Progress = no_progress,
) -> Training:
    names = check_cases(sites, patients)
    groups = np.array([names.index(site) for site in sites])
    folds, accuracy = patient_folds(groups, patients), {}
    feature_sets = [*dict.fromkeys(FEATURE_GROUPS), ALL_FEATURES]
    for place, name in enumerate(feature_sets):
        columns = np.flatnonzero([name in (group, ALL_FEATURES) for group in FEATURE_GROUPS])
        watch = part_of(progress, place / len(feature_sets), (place + 1) / len(feature_sets))
        distances, winners = _cross_validate(features, groups, names, columns, folds, watch)
        accuracy[name] = float(np.mean(distances.argmin(axis=1) == groups))
    # The last round had all features, as the model has.
    classifier = _fit(features, groups, names, columns)
    confusion = np.zeros((len(names), len(names)), int)
    np.add.at(confusion, (groups, distances.argmin(axis=1)), 1)
    svm_errors = {
        (names[a], names[b]): float(np.mean((winners[:, pair] != groups)[np.isin(groups, (a, b))]))
        for pair, (a, b) in enumerate(classifier.pairs)
    }
    furthest = float(distances.min(axis=1).max())
    model = OriginModel(classifier, finder, len(set(patients)), accuracy[ALL_FEATURES], furthest, simulated)
    return Training(model, anova(features, groups), accuracy, confusion, svm_errors, int(folds.max()) + 1)


def _cross_validate(
    features: np.ndarray,
    groups: np.ndarray,
    names: tuple[str, ...],
    columns: np.ndarray,
    folds: np.ndarray,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray]:
    """Each case's distances and pair winners, by a classifier that has not seen its patient."""
    distances = np.empty((len(groups), len(names)))
    winners = np.empty((len(groups), len(names) * (len(names) - 1) // 2), int)
    for fold in range(folds.max() + 1):
        progress(fold / (folds.max() + 1))
        out = folds == fold
        if np.bincount(groups[~out], minlength=len(names)).min() == 0:
            raise HolterviewError("too few cases: one fold holds every patient of a site")
        classifier = _fit(features[~out], groups[~out], names, columns)
        distances[out], winners[out] = (
            classifier.distances(features[out]),
            classifier.pair_winners(features[out]),
        )
    return distances, winners


def _fit(features: np.ndarray, groups: np.ndarray, names: tuple[str, ...], columns: np.ndarray) -> Classifier:
    try:
        from sklearn.covariance import ledoit_wolf
        from sklearn.svm import SVC
    except ImportError as error:
        raise HolterviewError("training needs scikit-learn: pip install scikit-learn") from error

    p_values = anova(features[:, columns], groups)
    n_kept = max(int((p_values < SIGNIFICANT).sum()), _FEWEST_FEATURES)
    columns = np.sort(columns[np.argsort(p_values, kind="stable")[:n_kept]])
    centre, spread = features[:, columns].mean(axis=0), features[:, columns].std(axis=0)
    scale = np.where(spread > 1e-12, spread, 1)
    standard = (features[:, columns] - centre) / scale
    means = np.array([standard[groups == group].mean(axis=0) for group in range(len(names))])
    covariance = ledoit_wolf(standard - means[groups], assume_centered=True)[0] + _RIDGE * np.eye(
        len(columns)
    )
    svms = [
        SVC(kernel="linear", class_weight="balanced").fit(standard[rows], groups[rows])
        for rows in (np.isin(groups, pair) for pair in combinations(range(len(names)), 2))
    ]
    weights, offsets = np.vstack([svm.coef_ for svm in svms]), np.hstack([svm.intercept_ for svm in svms])
    kept = tuple(FEATURE_NAMES[column] for column in columns)
    return Classifier(names, kept, centre, scale, means, np.linalg.inv(covariance), weights, offsets)
