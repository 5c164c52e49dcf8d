"""Score the rhythms, alarms and intervals of the `auto` method, from the raw signal.

    python benchmarks/rhythm.py DATA [FOLDS]

These are the tables on rhythm of accuracy_tables.py. They hold every row and column that
`holterview evaluate --protocol rhythm` gives. While tuning, pass --tuning.
"""

from scored_sets import ScoredSet, analyses, argument_parser, choose_sets, print_tables

from holterview.lab.protocols.rhythms import tables_of
from holterview.lab.protocols.tables import ResultTable
from holterview.lab.rhythm_scoring import Tally, tally
from holterview.study.snapshot import Snapshot

# svdb and ltdb are not among these, because they annotate no rhythms.
GROUPS = (
    "DS2",
    "DS1",
    "paced",
    "nsrdb",
    "ltafdb",
    "cpsc2021",
    "vfdb",
    "cudb",
    "cinc2017",
    "chapman",
    "alarms",
    "qt",
)


class RhythmScores:
    """Collects the rhythm scores of analysed records, and makes tables of them."""

    def __init__(self) -> None:
        self._tallies: dict[str, Tally] = {}
        self._patients: dict[str, int] = {}

    def add(self, scored: ScoredSet, snapshot: Snapshot) -> None:
        """Score one record."""
        if scored.title not in self._tallies:
            self._tallies[scored.title] = Tally()
            self._patients[scored.title] = scored.patients
        self._tallies[scored.title].update(tally(snapshot))

    def tables(self) -> list[ResultTable]:
        """Return the scorer's tables, each with the rows of every set, and a list of the sets without any."""
        merged: dict[str, ResultTable] = {}
        without_rows = []
        for title, counts in self._tallies.items():
            tables = tables_of(counts)
            for name, table in tables.items():
                if name not in merged:
                    merged[name] = ResultTable(table.title, {"set": "Set", **table.columns}, [])
                merged[name].rows.extend((title, *row) for row in table.rows)
            if not tables:
                without_rows.append((title, self._patients[title]))
        columns = {"set": "Set", "patients": "Patients"}
        quiet = ResultTable("Sets in which no episode is annotated or reported", columns, without_rows)
        return [*merged.values(), quiet]


def main() -> None:
    args = argument_parser(__doc__).parse_args()
    scores = RhythmScores()
    for scored, snapshot, _ in analyses(choose_sets(args, GROUPS)):
        scores.add(scored, snapshot)
    print_tables(scores.tables())


if __name__ == "__main__":
    main()
