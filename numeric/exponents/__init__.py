"""The invasion exponent as a number, by the best method that applies."""

from itocheck.numeric.exponents.estimates import Estimate, bounded, estimate

__all__ = ["Estimate", "bounded", "estimate"]
