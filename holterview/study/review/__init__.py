"""The review file: its format, its journal of edits, and where it is kept."""
