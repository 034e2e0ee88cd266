"""The search for cases: Hypothesis draws round numbers, which are steered into the hypotheses and checked exactly."""

from itocheck.verification.search.admission import admits
from itocheck.verification.search.drawing import cases, completed, draw, find, shrink
from itocheck.verification.search.sampling import sample_claim
from itocheck.verification.search.starting import starts

__all__ = ["admits", "cases", "completed", "draw", "find", "sample_claim", "shrink", "starts"]
