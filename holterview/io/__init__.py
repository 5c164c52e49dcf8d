"""Recordings, beat lists and exports, one module per format."""

from holterview.io.folder_listing import find_recordings, recording_name
from holterview.io.opening import open_recording
from holterview.io.recording import NeedsInput, OpenOptions, Recording

__all__ = ["NeedsInput", "OpenOptions", "Recording", "find_recordings", "open_recording", "recording_name"]
