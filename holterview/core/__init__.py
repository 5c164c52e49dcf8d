"""Arrays in, arrays out: no Qt and no recordings on disk."""
