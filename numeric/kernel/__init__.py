"""From a model to the loop that moves a block of its paths."""
