"""Draw the desktop's icon files from holterview/gui/icon.svg."""

from pathlib import Path

from PIL import Image
from PySide6.QtGui import QImageReader

ROOT = Path(__file__).resolve().parents[1]
DESKTOP = ROOT / "resources" / "desktop"
ICO_SIZES = (16, 24, 32, 48, 64, 256)

if __name__ == "__main__":
    QImageReader(str(ROOT / "holterview" / "gui" / "icon.svg")).read().save(str(DESKTOP / "holterview.png"))
    with Image.open(DESKTOP / "holterview.png") as picture:
        picture.save(DESKTOP / "holterview.ico", sizes=[(size, size) for size in ICO_SIZES])
