"""Recognises a recording by its content."""

from pathlib import Path

from holterview.core.errors import HolterviewError
from holterview.core.signal import Progress, no_progress
from holterview.io.recording import OpenOptions, Recording
from holterview.io.source import find_file
from holterview.io.wfdb_record import WfdbRecording

AS_THE_FILE_SAYS = OpenOptions()


def open_recording(
    path: Path | str, options: OpenOptions = AS_THE_FILE_SAYS, progress: Progress = no_progress
) -> Recording:
    path = Path(path).absolute()
    header = find_file(Path(f"{path}.hea")) or find_file(path.with_suffix(".hea"))
    if header is None:
        raise HolterviewError(f"{path}: no such file")
    return WfdbRecording(header, options, progress)
