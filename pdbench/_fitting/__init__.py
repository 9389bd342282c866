"""Fitting tables: a path of λ, its cross-validation, and working sets."""
