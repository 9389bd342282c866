"""A file for each thing that can be done to PDHG's step."""
