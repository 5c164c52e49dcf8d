"""The default method: finds the beats, clusters them by shape and labels them. See docs/labeller.md.

These terms are used throughout the package:

- A *working sample* is a sample of the resampled signal, 8 ms long. Positions in it are called `at`, and
  may have fractions. Positions in the recording's own samples are called `sample`.
- A *cell* is 32 working samples, about a quarter of a second. Rhythm and noise are judged cell by cell.
- A *block* is up to 32 minutes of the recording, which is analysed on its own.
- A *candidate* is a peak that the detector found and that may be a beat.
- A *cluster* is a set of beats with similar QRS complexes, and its *template* is their mean. The clusters
  of all blocks are joined and then merged, and the final number of each beat's cluster is `Beats.shape`.
- The *dominant* cluster is that of the block's normal beats. The *usual beat* is the mean of the normal,
  punctual beats nearby.
"""
