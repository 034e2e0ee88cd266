"""The complete procedure for polynomial inequalities: z3, under a limit on its work."""

from __future__ import annotations

from collections.abc import Sequence

import z3

from itocheck.verification.backstop import note_cut_short
from itocheck.verification.solver.polynomials import Formula, Junction, Polynomial, terms, variables_in

# The budget counts z3's own units of work. Some of its algebra is not counted, so the clock stands behind it.
BACKSTOP_MILLISECONDS = 8_000
RELATIONS = {(-1,): "<", (-1, 0): "<=", (0,): "=", (0, 1): ">=", (1,): ">", (-1, 1): "distinct"}


def _number(value: int) -> str:
    return f"{value}.0" if value >= 0 else f"(- {-value}.0)"


def _polynomial(polynomial: Polynomial) -> str:
    products = (
        f"(* 1.0 {_number(coefficient)}{''.join(f' x{index}' * power for index, power in powers.items())})"
        for coefficient, powers in terms(polynomial)
    )
    return f"(+ 0.0 {' '.join(products)})"


def _formula(formula: Formula) -> str:
    if isinstance(formula, Junction):
        return f"({'and true' if formula.every else 'or false'} {' '.join(map(_formula, formula.parts))})"
    if len(formula.allowed) in (0, 3):
        return "true" if formula.allowed else "false"
    relation = RELATIONS[tuple(sorted(formula.allowed))]
    return f"({relation} (* 1.0 1.0 {' '.join(map(_polynomial, formula.factors))}) 0.0)"


class Procedure:
    """One z3 context. Its answers depend only on the questions asked of it before."""

    def __init__(self) -> None:
        self._context: z3.Context | None = None

    def solve(self, formulas: Sequence[Formula], work: int) -> tuple[bool | None, dict[int, tuple[int, int]]]:
        """Whether the formulas can all hold (None if unknown) and, if so, fractions at or near such a point."""
        self._context = self._context or z3.Context()
        variables = sorted({index for formula in formulas for index in variables_in(formula)})
        solver = z3.Tactic("qfnra-nlsat", self._context).solver()
        solver.set(rlimit=work, timeout=BACKSTOP_MILLISECONDS, ctrl_c=False)
        declarations = "".join(f"(declare-const x{index} Real)" for index in variables)
        solver.from_string(declarations + "".join(f"(assert {_formula(formula)})" for formula in formulas))
        answer = solver.check()
        if answer == z3.unknown:
            if solver.reason_unknown() == "timeout":
                note_cut_short()
            return None, {}
        if answer == z3.unsat:
            return False, {}
        model, point = solver.model(), {}
        for index in variables:
            value = model.eval(z3.Real(f"x{index}", self._context), model_completion=True)
            value = value.approx(20) if z3.is_algebraic_value(value) else value
            point[index] = value.numerator_as_long(), value.denominator_as_long()
        return True, point
