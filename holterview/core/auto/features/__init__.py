"""What the labeller is told of each candidate beat. `catalogue.py` names every feature."""
