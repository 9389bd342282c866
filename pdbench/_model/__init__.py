"""What a problem is, and how a point of it is measured. `problems` has the named ones."""
