"""The protocols of `holterview evaluate`: a module each, from labelled records to tables."""
