"""Vector code: each value holds one number for each of a block of paths. Nothing here knows a model."""
