"""The default method: finds the beats, groups them by shape and labels them. See docs/labeller.md."""
