"""Frozen definitions, expressions, units, validation and the dependency graph."""
