"""Several versions of a model side by side: sweeps and comparisons."""
