"""The outline of a whole recording, for zoomed-out views."""
