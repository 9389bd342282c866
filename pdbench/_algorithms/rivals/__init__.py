"""Other people's solvers. They are imported only when they are run."""
