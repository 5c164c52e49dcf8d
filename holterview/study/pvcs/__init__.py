"""What each PVC family does, and where it may come from."""
