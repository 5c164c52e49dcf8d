"""The edits that take more than a label: rhythms, suggestions and discriminating leads."""
