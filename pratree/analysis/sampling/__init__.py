"""Uncertainty by sampling."""
