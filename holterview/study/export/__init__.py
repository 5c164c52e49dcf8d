"""Files written from a review: beat lists, annotations, signals and summaries."""
