"""Renew the tables and the plot of docs/methods.md.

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
from holterview.lab.protocols.tables import ProtocolResults, ResultTable

DOCS = Path(__file__).parents[1] / "docs"
VCG_OPTIONS = ("--vcg-fine-grid", "--vcg-guarded-reference", "--vcg-trace-thin")


def run(folder: Path, words: str, source: str = "atr") -> ProtocolResults:
    parser = argparse.ArgumentParser()
    evaluate.add_arguments(parser)
    parser.set_defaults(protocol="ec57")
    args = parser.parse_args([str(folder), *words.split()])
    chosen = records.Records(records.find(folder, args.records), source)
    found = evaluate.evaluate(chosen, args)
    if chosen.problems:
        raise SystemExit("\n".join(chosen.problems))
    return found


def vcg_tables(mitdb: Path) -> Iterator[tuple[str, ResultTable]]:
    protocol = "--method vcg-tree --protocol paper"
    printed = run(mitdb, protocol).tables
    for name in ("discriminant", "tree"):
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
    yield "vcg-options", ResultTable("", dict(zip(headings, headings, strict=True)), rows)


def tables(data: Path) -> Iterator[tuple[str, ResultTable]]:
    mitdb, ludb = data / "mitdb", data / "ludb"
    yield from vcg_tables(mitdb)
    qrs = run(mitdb, "--method qrs-discriminant --protocol paper").tables
    yield from ((f"qrs-{name}", qrs[name]) for name in ("variants", "ranking"))
    unseen = " ".join(str(number) for number in range(3, 200, 4))
    yield "bounds", run(ludb, f"{unseen} --protocol boundaries", boundaries.SOURCE).tables["total"]
    roc = run(mitdb, "DS2 --method roc-vcg --protocol paper").tables
    yield from (("roc", roc["detectors"]), ("roc-matched", roc["at_paper_se"]))
    ds2, svdb = run(mitdb, "DS2 --method all"), run(data / "svdb", "--method all")
    (DOCS / "roc.svg").write_text(roc_svg("MIT-BIH DS2, from the raw signal", ds2.curves), "utf-8")
    yield "raw", _from_the_raw_signal(ds2, svdb)


def _from_the_raw_signal(ds2: ProtocolResults, svdb: ProtocolResults) -> ResultTable:
    def cells(table: ResultTable, *headings: str) -> list[list[object]]:
        places = [list(table.columns.values()).index(heading) for heading in headings]
        return [[row[place] for place in places] for row in table.rows if row[0] != "auto"]

    parts = (
        cells(ds2.tables["beats"], "Method", "V Se", "V +P"),
        cells(ds2.tables["runs"], "False runs an hour"),
        cells(svdb.tables["beats"], "V Se", "V +P"),
    )
    headings = ("Method", "DS2 V Se", "DS2 V +P", "False runs an hour", "svdb V Se", "svdb V +P")
    rows = [(*first, *second, *third) for first, second, third in zip(*parts, strict=True)]
    return ResultTable("", dict(zip(headings, headings, strict=True)), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA")
    renewed = dict(tables(parser.parse_args().data))
    page = DOCS / "methods.md"
    text = page.read_text(encoding="utf-8")
    for name, table in renewed.items():
        block = f"<!-- {name} -->\n{table.markdown()}\n<!-- /{name} -->"
        text, count = re.subn(f"<!-- {name} -->.*?<!-- /{name} -->", block, text, flags=re.DOTALL)
        if count != 1:
            raise SystemExit(f"{page} has {count} places for the table {name}")
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
