import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="this part of the set-up is for Linux")


@pytest.fixture
def start():
    spec = importlib.util.spec_from_file_location("start", ROOT / "packaging" / "start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_every_dependency_is_pinned_by_version_alone():
    lines = (ROOT / "packaging" / "constraints.txt").read_text().splitlines()[1:]
    assert all(re.fullmatch(r"[a-z0-9.-]+==[\w.]+", line) for line in lines)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    needed = {
        re.match(r"[\w-]+", text)[0].lower()
        for text in project["dependencies"] + extras["test"] + extras["lint"]
    }
    assert needed <= {line.partition("==")[0] for line in lines}


@linux_only
def test_a_user_who_lacks_a_library_is_given_the_command_unless_the_run_can_do_without(start, monkeypatch):
    monkeypatch.setattr(start.os, "geteuid", lambda: 1000)
    monkeypatch.setattr(start.shutil, "which", lambda name: name == "apt-get")
    monkeypatch.setattr(start, "missing_from_system", lambda libraries: ["libxcb-cursor.so.0"])
    start.provide_system_libraries(needs_display=False)
    with pytest.raises(SystemExit, match=r"sudo apt-get install -y --no-install-recommends libxcb-cursor0\n"):
        start.provide_system_libraries(needs_display=True)


@linux_only
def test_the_list_of_system_libraries_covers_what_qt_loads(start):
    import PySide6

    plugin = Path(PySide6.__file__).parent / "Qt" / "plugins" / "platforms" / "libqxcb.so"
    loaded = {
        name.decode()
        for name in re.findall(rb"\0(lib(?:xcb-|xkb|E?GL|X11)[\w-]*\.so\.\d)", plugin.read_bytes())
    }
    assert "libxcb-cursor.so.0" in loaded
    assert loaded <= {*start.LIBRARIES, *start.DISPLAY_LIBRARIES}


@linux_only
def test_the_desktop_entry_is_installed_for_a_path_with_spaces_and_removed(tmp_path):
    program = tmp_path / "my programs" / "holterview"
    program.parent.mkdir()
    program.touch(0o755)
    script, share = ROOT / "resources" / "desktop" / "install.sh", tmp_path / "share"
    environment = {**os.environ, "XDG_DATA_HOME": str(share)}
    subprocess.run(["sh", script, program], env=environment, check=True)
    entry = (share / "applications" / "holterview.desktop").read_text()
    assert f'\nExec="{program}" view %f\n' in entry
    if shutil.which("update-mime-database"):
        kinds = re.findall(
            r"^\d+:(\S+):\*\.(?:hea|edf|bdf|ecg)$", (share / "mime" / "globs2").read_text(), re.M
        )
        assert len(kinds) == 4 and all(f"{kind};" in entry for kind in kinds)
    subprocess.run(["sh", script, "--remove"], env=environment, check=True)
    assert not list(share.rglob("holterview.*"))
