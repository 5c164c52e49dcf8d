"""Writing and signing the report."""
