"""Readers and writers. Every reader gives the same kind of definitions."""
