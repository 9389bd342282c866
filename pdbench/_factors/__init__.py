"""Solving with M = P + diag(columns) + Aᵀ diag(rows) A, for weights that change now and then."""
