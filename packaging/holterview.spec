"""The PyInstaller recipe for a folder that runs without Python. See docs/install.md."""

import shutil
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

ROOT = Path(SPECPATH).parent
DESKTOP = ROOT / "resources" / "desktop"
sys.path.insert(0, str(ROOT))

# Commands and views are imported by name, which the analysis of imports cannot follow.
modules = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in (ROOT / "holterview").rglob("*.py")
    if path.stem != "__main__"
]
analysis = Analysis(
    [str(ROOT / "holterview" / "__main__.py")],
    pathex=[str(ROOT)],
    hiddenimports=[*modules, *collect_submodules("ecgdatakit.parsing")],
    datas=collect_data_files("holterview"),
    excludes=[
        *("torch", "sklearn"),  # Only training needs them.
        *("matplotlib", "aiohttp", "requests"),  # wfdb needs them only to plot and to download.
        *("PIL", "tkinter", "IPython", "pytest", "mypy"),  # Only unused parts of other libraries need them.
        "readline",  # It is under the GPL.
    ],
)
archive = PYZ(analysis.pure)

# On Windows a program either has a console or can print nothing, so there is one of each.
consoles = {"holterview": True, **({"holterview-window": False} if sys.platform == "win32" else {})}
icon = str(DESKTOP / "holterview.ico") if sys.platform == "win32" else None
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)
    for name, console in consoles.items()
]
COLLECT(*programs, analysis.binaries, analysis.datas, name="holterview", upx=False)

folder = Path(DISTPATH) / "holterview"
shutil.copytree(DESKTOP, folder / "desktop")
shutil.copy(ROOT / "LICENSE", folder)
