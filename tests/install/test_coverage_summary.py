import json
import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "packaging" / "coverage_summary.py"


def test_the_summary_adds_up_packages_and_lists_the_files_that_miss_most_first(tmp_path):
    counts = {
        "holterview/core/a.py": (100, 10),
        "holterview\\core\\auto\\b.py": (100, 30),
        "holterview/io/whole.py": (200, 0),
        "holterview/io/__init__.py": (0, 0),
    }
    files = {
        name: {"summary": {"num_statements": statements, "missing_lines": missed}}
        for name, (statements, missed) in counts.items()
    }
    (tmp_path / "coverage.json").write_text(json.dumps({"files": files}))
    printed = subprocess.check_output([sys.executable, SCRIPT, tmp_path / "coverage.json"], text=True)
    assert [line.split() for line in printed.splitlines() if line.endswith("%")] == [
        ["holterview/core/auto/b.py", "100", "30", "70.0%"],
        ["holterview/core/a.py", "100", "10", "90.0%"],
        ["holterview/core", "200", "40", "80.0%"],
        ["holterview/io", "200", "0", "100.0%"],
        ["Total", "400", "40", "90.0%"],
    ]
