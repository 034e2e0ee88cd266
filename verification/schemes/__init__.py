"""Whether a paper's own numerical scheme converges to its equations, and at the order that it states."""

from itocheck.verification.schemes.judging import judge_scheme

__all__ = ["judge_scheme"]
