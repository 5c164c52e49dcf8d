"""The window: a module per view. Views draw a Study and send it edits."""
