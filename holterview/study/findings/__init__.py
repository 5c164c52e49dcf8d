"""What the window and the report say of a review, in figures and in words."""
