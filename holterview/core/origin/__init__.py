"""Where a PVC starts: published criteria, and the classifier of Soheilykhah et al. 2013."""
