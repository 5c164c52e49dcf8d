"""Print the tables of docs/accuracy.md, "In detail", as Markdown.

    holterview train beats DATA --cross-validate FOLDS
    python benchmarks/accuracy_tables.py DATA FOLDS > tables.md

The output replaces the text between `<!-- tables -->` and `<!-- /tables -->`. Beats and rhythms are scored
from the same analysis of each record. Progress and notices go to standard error.
"""

import labeller
import rhythm
from scored_sets import analyses, argument_parser, choose_sets, print_tables


def main() -> None:
    args = argument_parser(__doc__).parse_args()
    groups = dict.fromkeys([*labeller.GROUPS, *rhythm.GROUPS])
    beat_scores = labeller.BeatScores(args.data)
    rhythm_scores = rhythm.RhythmScores()
    for scored, snapshot, model in analyses(choose_sets(args, groups)):
        if scored.group in labeller.GROUPS:
            beat_scores.add(scored, snapshot, model)
        if scored.group in rhythm.GROUPS:
            rhythm_scores.add(scored, snapshot)
    print_tables([*rhythm_scores.tables(), *beat_scores.tables()])


if __name__ == "__main__":
    main()
