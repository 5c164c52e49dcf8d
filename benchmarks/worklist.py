"""Time the worklist of a folder of 500 reviewed recordings, from the choice of folder to its rows on screen.

python benchmarks/worklist.py
"""

import os
import tempfile
from functools import partial
from pathlib import Path

from window import until

from holterview.gui.app import application
from holterview.gui.shell.window import MainWindow
from holterview.io import open_recording
from holterview.io.demo import demo_record
from holterview.io.export import export_signals
from holterview.study.worklist import looked_at

RECORDINGS = 500


def main(scratch: Path) -> None:
    os.environ["HOLTERVIEW_HOME"] = str(scratch / "home")
    (folder := scratch / "clinic").mkdir()
    demo = open_recording(demo_record(short=True))
    for number in range(RECORDINGS):
        export_signals(demo, path := folder / f"{number}.hea", span=(10 * number, 10 * number + 2500))
        looked_at(path, analyse=True)
    application()
    window = MainWindow(interactive=False)
    window.show()
    seconds, freeze = until(lambda: not window.is_busy, partial(window.show_worklist, folder))
    print(f"{len(window.worklist.model.entries)} recordings: {seconds:.2f} s, longest freeze {freeze:.0f} ms")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
