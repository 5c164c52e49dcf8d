"""The VCG-matrix method of Jekova and Krasteva (2005). docs/methods.md lists the departures."""

from holterview.core.papers.vcg.measures import Evidence, VcgMeasures, evidence, measure, usual_beats

__all__ = ["Evidence", "VcgMeasures", "evidence", "measure", "usual_beats"]
