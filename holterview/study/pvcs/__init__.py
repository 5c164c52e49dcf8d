"""The behaviour of each PVC family, and its likely site of origin."""
