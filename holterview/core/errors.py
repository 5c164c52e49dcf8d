"""The errors that are meant for the user."""

DISCLAIMER = "Holterview is not a certified medical device."


class HolterviewError(Exception):
    """A fault in the input or the surroundings, told in one line that names the file and the cause."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
