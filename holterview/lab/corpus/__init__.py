"""The public databases as examples to fit on, and the folds that keep their patients apart."""
