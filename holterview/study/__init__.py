"""One recording under review: analysis, edits, undo and the review file. No Qt."""
