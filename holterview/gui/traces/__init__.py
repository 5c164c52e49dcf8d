"""The scrolling traces and the overview above them."""
