"""Tables of samples and of beats, in CSV and TSV."""
