"""A weighted sum of leads in which an atypical beat stands out (Mihov, Levkov and Mihov 2009).

Departures from the paper: any number of leads; flat and dependent leads are left out; an exact search
beside its two grids; and a fit on all beats of the two kinds.
"""

from holterview.core.transform.criteria import CRITERIA, Criterion
from holterview.core.transform.pair import SEARCHES, Pair, Transform, best_lead, read_pair

__all__ = ["CRITERIA", "SEARCHES", "Criterion", "Pair", "Transform", "best_lead", "read_pair"]
