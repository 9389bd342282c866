"""A file for each algorithm that has a name."""
