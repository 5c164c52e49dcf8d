"""Score the rhythms, alarms and intervals of the `auto` method, from the raw signal.

    python benchmarks/rhythm.py DATA [FOLDS]

The models are chosen as in labeller.py, and the tables are those of `holterview evaluate --protocol rhythm`.
"""

from labeller import arguments, parts, records

from holterview.lab.cross_validation import analysed
from holterview.lab.protocols.rhythms import tables_of
from holterview.lab.rhythm_scoring import Tally, tally

GROUPS = ("DS2", "DS1", "nsrdb", "ltafdb", "cpsc2021", "vfdb", "cudb", "qt", "chapman", "alarms", "cinc2017")


def main() -> None:
    args = arguments(__doc__)
    for group in GROUPS:
        for ending, chosen in parts(group, args.tuning).items():
            tallies = [tally(analysed(*pair)) for pair in records(args.data, args.folds, group, chosen)]
            if tallies:
                tables = [table.markdown() for table in tables_of(sum(tallies, Tally())).values()]
                print(
                    f"{group}{ending}: {len(tallies)} records",
                    *(tables or ["No finding."]),
                    "",
                    sep="\n",
                    flush=True,
                )


if __name__ == "__main__":
    main()
