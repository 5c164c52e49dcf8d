"""The constants of WFDB's MIT annotation format, which the reader and the writer share.

A file is a series of 16-bit words. The top 6 bits of a word are a code. In an annotation's word, the other
10 bits are its step: the number of samples since the annotation before it. A word of zero ends the file.
"""

STEP_BITS = 10
LONGEST_STEP = (1 << STEP_BITS) - 1

SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
"""The standard symbol of each annotation code, at the index of that code. A space is an unused code."""

LAST_ANNOTATION_CODE = 49
"""The codes above this one are no annotations of their own."""

NOTE_CODE = 22
"""A comment. The comments at sample 0 are the file's preamble."""

SKIP_CODE = 59
"""The next two words hold a signed step that is too long for 10 bits, with its high half first."""

AUX_CODE = 63
"""The text of the annotation before it follows, padded to a whole word. The low byte is the text's length."""

LONGEST_TEXT_BYTES = 255

RESOLUTION_PREFIX = "## time resolution: "
"""Starts the comment in the preamble that gives the file's samples per second."""

NOTES_EXTENSION = "note"
"""The extension under which Holterview's exports keep their marks apart from their beats."""
