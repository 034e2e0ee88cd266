"""Paths: compiled simulators made from a model's expressions."""
