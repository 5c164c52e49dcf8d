"""The rhythm timeline, and the events, rates and variability that follow from it and from the beats."""
