"""The pages that summarise the recording. Each leads to the trace in one click."""
