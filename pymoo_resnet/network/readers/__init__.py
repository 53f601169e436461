"""A reader for each file format. Each lists what its file says in a `Draft`, which applies the rules."""
