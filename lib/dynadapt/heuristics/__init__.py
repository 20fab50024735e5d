"""Heuristics, one algorithm a file."""
