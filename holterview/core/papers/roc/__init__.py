"""The four PVC measures of Nah, Jeon, Ro and Jeon."""
