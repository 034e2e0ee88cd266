"""What can be computed of one model at one set of values, beyond its paths."""
