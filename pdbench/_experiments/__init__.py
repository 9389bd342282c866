"""Spec → grid → runs → store."""
