"""Checks a paper's worked examples: the digits that it prints, the hypotheses that it says are met, and its `then`."""

from itocheck.verification.examples.checking import check_example

__all__ = ["check_example"]
