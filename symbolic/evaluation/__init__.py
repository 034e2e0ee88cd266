"""Rigorous evaluation of closed expressions and statements, in rational and ball arithmetic."""

from itocheck.symbolic.evaluation.decisions import approximate, decide, enclose, sign
from itocheck.symbolic.evaluation.failures import Undecided, Undefined

__all__ = ["Undecided", "Undefined", "approximate", "decide", "enclose", "sign"]
