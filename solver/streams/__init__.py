"""Grouping raw triggers into events."""
