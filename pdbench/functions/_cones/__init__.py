"""Cones. Each function is a batch of them, so that any number take one kernel."""
