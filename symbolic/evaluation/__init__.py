"""Rigorous evaluation of closed expressions and statements, in rational and ball arithmetic."""

from itocheck.symbolic.evaluation.decisions import ROUGH, approximate, decide, enclose, sign
from itocheck.symbolic.evaluation.failures import Undecided, Undefined

__all__ = ["ROUGH", "Undecided", "Undefined", "approximate", "decide", "enclose", "sign"]
