"""Which leads can take part. A flat lead, or one that is a sum of others, makes the denominator vanish."""

from collections.abc import Sequence

import numpy as np

from holterview.core.leads import STANDARD_12

_LIMB_LEADS = STANDARD_12[:6]
_FLAT_MV = 0.001
# A stored sum of leads differs from the true sum by its rounding alone.
_ROUNDING_MV, _ROUNDING_SHARE = 0.003, 0.03
_COPY_SHARE = 0.002
_LIMB_SHARE = 0.25
"""Some recorders filter each limb lead by itself, so that Einthoven's law holds only roughly."""


def independent_leads(
    names: Sequence[str], zones_mv: Sequence[np.ndarray], context_mv: np.ndarray
) -> tuple[list[int], list[str]]:
    """The leads to use, earlier ones first, and sentences on why the others are left out.

    Dependence is judged on `context_mv`, some seconds of signal: within one QRS any lead nearly follows
    from a few others.
    """
    missing = [i for i in range(len(names)) if not all(np.isfinite(zone[i]).all() for zone in zones_mv)]
    flat = [i for i in range(len(names)) if i not in missing and np.ptp(zones_mv[0][i]) < _FLAT_MV]
    live = [i for i in range(len(names)) if i not in missing + flat]
    context = context_mv[:, np.isfinite(context_mv[live]).all(axis=0)].astype(np.float64)
    kept: list[int] = []
    for lead in live:
        limbs = [i for i in kept if names[i] in _LIMB_LEADS]
        is_third_limb = names[lead] in _LIMB_LEADS and len(limbs) >= 2
        size_mv = context[lead].std()
        slack_mv = max(min(_ROUNDING_MV, _ROUNDING_SHARE * size_mv), _COPY_SHARE * size_mv)
        if _unexplained_mv(context, lead, kept) > (_LIMB_SHARE * size_mv if is_third_limb else slack_mv):
            kept.append(lead)
    reasons = (
        (missing, "no signal in a marked zone"),
        (flat, "flat in the typical zone"),
        ([i for i in live if i not in kept], "dependent, a weighted sum of the other leads"),
    )
    return kept, [f"Left out {', '.join(names[i] for i in leads)}: {why}." for leads, why in reasons if leads]


def _unexplained_mv(context: np.ndarray, lead: int, others: list[int]) -> float:
    known = np.column_stack([*context[others], np.ones(context.shape[1])])
    return float((context[lead] - known @ np.linalg.lstsq(known, context[lead])[0]).std())
