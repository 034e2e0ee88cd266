"""Measurements of itocheck: its speed and its error rates."""
