"""The thresholds of a model: its reproduction number and its invasion exponent."""

from itocheck.symbolic.thresholds.attractors import Attractor
from itocheck.symbolic.thresholds.invasion import Exponent, exponent_at, exponent_range, invasion_exponent
from itocheck.symbolic.thresholds.reproduction import Reproduction, reproduction_number, same_threshold

__all__ = [
    "Attractor",
    "Exponent",
    "Reproduction",
    "exponent_at",
    "exponent_range",
    "invasion_exponent",
    "reproduction_number",
    "same_threshold",
]
