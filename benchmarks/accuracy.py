"""Renew the tables and the plot of docs/accuracy.md.

    python benchmarks/accuracy.py DATA

DATA holds the folders mitdb, svdb and ludb. Each table is what `holterview evaluate` prints, and
replaces the text between `<!-- NAME -->` and `<!-- /NAME -->`. It takes a few minutes.
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path

from holterview.cli import evaluate
from holterview.lab import records
from holterview.lab.protocols import boundaries
from holterview.lab.protocols.plots import roc_svg
from holterview.lab.protocols.tables import Findings, Table

DOCS = Path(__file__).parents[1] / "docs"
VCG_OPTIONS = ("--vcg-fine-grid", "--vcg-guarded-reference", "--vcg-trace-thin")


def run(folder: Path, words: str, source: str = "atr") -> Findings:
    parser = argparse.ArgumentParser()
    evaluate.add_arguments(parser)
    parser.set_defaults(protocol="ec57")
    args = parser.parse_args([str(folder), *words.split()])
    chosen = records.Records(records.find(folder, args.records), source)
    found = evaluate.evaluate(chosen, args)
    if chosen.problems:
        raise SystemExit("\n".join(chosen.problems))
    return found


def vcg_tables(mitdb: Path) -> Iterator[tuple[str, Table]]:
    protocol = "--method vcg-tree --protocol paper"
    printed = run(mitdb, protocol).tables
    for name in ("discriminant", "tree", "total"):
        yield f"vcg-{name}", printed[name]
    choices = {
        "None, as printed": "",
        **{f"`{o}`": o for o in VCG_OPTIONS},
        "All three": " ".join(VCG_OPTIONS),
    }
    rows = []
    for title, flags in choices.items():
        tree, discriminant = run(mitdb, f"{protocol} {flags}").tables["total"].records()
        rows.append((title, tree["se"], tree["sp"], tree["ppv"], discriminant["se"], discriminant["sp"]))
    headings = ("Option", "Tree Se", "Tree Sp", "Tree +P", "Discriminant Se", "Discriminant Sp")
    yield "vcg-options", Table("", dict(zip(headings, headings, strict=True)), rows)


def tables(data: Path) -> Iterator[tuple[str, Table]]:
    mitdb, ludb = data / "mitdb", data / "ludb"
    yield from vcg_tables(mitdb)
    qrs = run(mitdb, "--method qrs-discriminant --protocol paper").tables
    yield from ((f"qrs-{name}", qrs[name]) for name in ("variants", "ranking"))
    unseen = " ".join(str(number) for number in range(3, 200, 4))
    for name, chosen in (("bounds", ""), ("bounds-unseen", unseen)):
        yield name, run(ludb, f"{chosen} --protocol boundaries", boundaries.SOURCE).tables["total"]
    roc = run(mitdb, "DS2 --method roc-vcg --protocol paper").tables
    yield from (("roc", roc["detectors"]), ("roc-matched", roc["at_paper_se"]))
    unsigned = run(mitdb, "DS2 --method roc-vcg --protocol paper --roc-unsigned-amplitude").tables
    yield "roc-unsigned", _part(unsigned["detectors"], "amplitude", "paper_")
    for name, found in (
        ("ds2", run(mitdb, "DS2 --method all")),
        ("svdb", run(data / "svdb", "--method all")),
    ):
        yield f"{name}-beats", _part(found.tables["beats"], "-", ("qrs_", "s_"))
        if name == "ds2":
            yield "ds2-runs", _part(found.tables["runs"], "-", ())
            (DOCS / "roc.svg").write_text(roc_svg("MIT-BIH DS2, from the raw signal", found.curves), "utf-8")


def _part(table: Table, in_method: str, hidden: str | tuple[str, ...]) -> Table:
    """The rows of the methods whose names contain `in_method`, less the columns that start with `hidden`."""
    columns = {key: "" if key.startswith(hidden) else heading for key, heading in table.columns.items()}
    return Table(table.title, columns, [row for row in table.rows if in_method in row[0]], table.decimals)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    renewed = dict(tables(parser.parse_args().data))
    page = DOCS / "accuracy.md"
    text = page.read_text(encoding="utf-8")
    for name, table in renewed.items():
        block = f"<!-- {name} -->\n{table.markdown()}\n\n<!-- /{name} -->"
        text, count = re.subn(f"<!-- {name} -->.*?<!-- /{name} -->", block, text, flags=re.DOTALL)
        if count != 1:
            raise SystemExit(f"{page} has {count} places for the table {name}")
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
