"""A writer for each file format. Each takes a network or design as node-link data."""
