"""Exact objects: the language, the model, its generator, equilibria and thresholds."""
