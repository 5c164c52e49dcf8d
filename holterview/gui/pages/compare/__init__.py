"""The methods side by side on the open recording."""
