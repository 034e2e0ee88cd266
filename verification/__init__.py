"""Verdicts: proof rules, the search for counterexamples and statistical tests."""
