"""Summarise the JSON report of coverage.py: each package, the files that miss most, and the total.

It counts the statements that ran in the tests' own processes, and not those of a process that a test starts.
"""

import argparse
import json
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

FILES_SHOWN = 10


@dataclass
class Count:
    statements: int = 0
    missed: int = 0

    def add(self, other: "Count") -> None:
        self.statements += other.statements
        self.missed += other.missed


def read_counts(report: Path) -> dict[str, Count]:
    """Return the counts of each file that has statements, by its path with forward slashes."""
    counts = {}
    for name, measured in json.loads(report.read_text(encoding="utf-8"))["files"].items():
        summary = measured["summary"]
        if summary["num_statements"]:
            path = PureWindowsPath(name).as_posix()
            counts[path] = Count(summary["num_statements"], summary["missing_lines"])
    return counts


def heading(title: str) -> str:
    return f"\n{title:<56}{'Statements':>11}{'Missed':>8}{'Covered':>9}"


def row(name: str, count: Count) -> str:
    return f"{name:<56}{count.statements:>11,}{count.missed:>8,}{1 - count.missed / count.statements:>9.1%}"


def summary_lines(files: dict[str, Count]) -> list[str]:
    total = Count()
    packages: dict[str, Count] = defaultdict(Count)
    for path, count in files.items():
        folders = path.split("/")[:-1]
        packages["/".join(folders[:2])].add(count)
        total.add(count)
    incomplete = [path for path, count in files.items() if count.missed]
    incomplete.sort(key=lambda path: (-files[path].missed, path))
    return [
        heading("Files with the most statements missed"),
        *(row(path, files[path]) for path in incomplete[:FILES_SHOWN]),
        heading("Coverage by package"),
        *(row(name, packages[name]) for name in sorted(packages)),
        row("Total", total),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path, help="the file that pytest's --cov-report=json:FILE wrote")
    print("\n".join(summary_lines(read_counts(parser.parse_args().report))))


if __name__ == "__main__":
    main()
