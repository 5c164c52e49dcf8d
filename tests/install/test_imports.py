"""The wfdb package is loaded for a WFDB export, and for nothing that must start quickly."""

import subprocess
import sys

import pytest
from studies import copy_of_demo

RUN_AND_LIST_MODULES = """
import sys
from holterview.cli.main import main
assert main(sys.argv[1:]) == 0
print(*sys.modules)
"""


@pytest.mark.parametrize(
    ("command", "loads_wfdb"),
    [
        ("view demo-short.hea --screenshot window.png", False),
        ("analyze demo-short.hea --out results", False),
        ("export demo-short.hea --out copy.hea", True),
    ],
)
def test_only_a_wfdb_export_loads_the_wfdb_package(tmp_path, command, loads_wfdb):
    copy_of_demo(tmp_path)
    modules = subprocess.check_output(
        [sys.executable, "-c", RUN_AND_LIST_MODULES, *command.split()], cwd=tmp_path, text=True
    )
    assert ("wfdb" in modules.split()) == loads_wfdb


def test_writing_the_demo_does_not_load_the_wfdb_package():
    script = "import sys; from holterview.io.demo import demo_record; demo_record(True); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "holterview.io.demo" in modules
    assert "wfdb" not in modules
