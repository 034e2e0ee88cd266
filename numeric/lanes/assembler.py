"""Writes a function that works on blocks of lanes, as LLVM text.

A block's memory is a table with a row for each variable and a column for each lane. An instruction is written once,
and outside every loop and branch that it does not depend on, so the text needs no optimising passes. Only numbers and
names made here reach the text.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from itocheck.numeric.lanes.values import Kind, Mask, Real, Value

# Runs @block on each of `blocks` tables, which lie one after another.
ENTRY = """
define void @run(ptr %first, i64 %blocks, i64 %budget) nounwind {{
start:
  br label %next
next:
  %done = phi i64 [0, %start], [%more, %next]
  %table = getelementptr [{size} x double], ptr %first, i64 %done
  call void @block(ptr %table, i64 %budget)
  %more = add i64 %done, 1
  %again = icmp ult i64 %more, %blocks
  br i1 %again, label %next, label %end
end:
  ret void
}}
"""


@dataclass
class Scope:
    """The body of the function, of a loop or of a branch; `end` labels what follows it."""

    end: str
    lines: list[str] = field(default_factory=list)
    known: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Variable:
    """A row of the table."""

    code: Assembler
    address: str

    def get(self) -> Real:
        return self.code.load(self, self.code.depth)

    def set(self, value: Real | float) -> None:
        """Change the lanes that the enclosing masks let through."""
        value = self.code.real(value)
        if self.code.masks:
            value = self.code.masks[-1].choose(value, self.get())
        self.code.write(f"store {value.typed}, ptr {self.address}, align 8")


class Assembler:
    def __init__(self, width: int) -> None:
        self.width = width
        self.rows: dict[Hashable, int] = {}
        self.masks: list[Mask] = []
        self._scopes = [Scope("end", ["%left = alloca i64", "store i64 %budget, ptr %left"])]
        self._declarations: dict[str, None] = {}
        self._numbers = itertools.count()

    @property
    def depth(self) -> int:
        return len(self._scopes) - 1

    def vector(self, kind: type[Value]) -> str:
        return f"<{self.width} x {kind.element}>"

    def real(self, number: Real | float) -> Real:
        return number if isinstance(number, Real) else Real(self, Real.literal(number), 0)

    def truth(self, holds: bool) -> Mask:
        return Mask(self, f"splat (i1 {int(holds)})", 0)

    def variable(self, key: Hashable) -> Variable:
        row = self.rows.setdefault(key, len(self.rows))
        return Variable(self, self._once(f"getelementptr double, ptr %table, i64 {row * self.width}", 0))

    def input(self, key: Hashable) -> Real:
        """A row that the function never changes."""
        return Real(self, self._once(f"load {self.vector(Real)}, ptr {self.variable(key).address}, align 8", 0), 0)

    def load(self, variable: Variable, depth: int) -> Real:
        return Real(self, self._assign(f"load {self.vector(Real)}, ptr {variable.address}, align 8", depth), depth)

    def compute(self, kind: type[Kind], instruction: str, *operands: Value) -> Kind:
        """The result of an instruction that has no side effect."""
        depth = max(operand.depth for operand in operands)
        return kind(self, self._once(instruction, depth), depth)

    def intrinsic(self, name: str, argument: Real) -> Real:
        function = f"{self.vector(Real)} @llvm.{name}.v{self.width}f64"
        self._declarations[f"declare {function}({self.vector(Real)})"] = None
        return self.compute(Real, f"call {function}({argument.typed})", argument)

    def write(self, line: str) -> None:
        self._scopes[-1].lines.append(line)

    @contextmanager
    def masked(self, mask: Mask) -> Iterator[None]:
        """Within this, variables change only in the lanes of `mask`."""
        self.masks.append(self._within(mask))
        yield
        self.masks.pop()

    @contextmanager
    def where(self, mask: Mask) -> Iterator[None]:
        """Like `masked`, but skipped when no lane is left: for what happens rarely."""
        with self.masked(mask), self._scope():
            self._leave_if(self._none(self.masks[-1]))
            yield

    @contextmanager
    def loop(self) -> Iterator[None]:
        """Repeats until a `leave_...` written directly in it says otherwise."""
        top = self._label()
        with self._scope():
            self.write(f"br label %{top}\n{top}:")
            yield
            self.write(f"br label %{top}\n{self._label()}:")

    def leave_if_none(self, mask: Mask) -> None:
        self._leave_if(self._none(self._within(mask)))

    def leave_if_any(self, mask: Mask) -> None:
        self._leave_if(self._assign(f"xor i1 {self._none(self._within(mask))}, true", self.depth))

    def spend(self) -> None:
        """Take one from the budget that the caller gave, or return if it is used up."""
        left = self._assign("load i64, ptr %left", self.depth)
        self._leave_if(self._assign(f"icmp eq i64 {left}, 0", self.depth), self._scopes[0])
        self.write(f"store i64 {self._assign(f'sub i64 {left}, 1', self.depth)}, ptr %left")

    def text(self) -> str:
        width = f'"min-legal-vector-width"="{64 * self.width}"'
        head = f"define internal void @block(ptr noalias %table, i64 %budget) nounwind {width} {{"
        body = [head, *self._scopes[0].lines, "br label %end\nend:\nret void\n}"]
        return "\n".join([*self._declarations, *body, ENTRY.format(size=len(self.rows) * self.width)])

    def _within(self, mask: Mask) -> Mask:
        return self.masks[-1] & mask if self.masks else mask

    def _none(self, mask: Mask) -> str:
        bits = self._once(f"bitcast {mask.typed} to i{self.width}", self.depth)
        return self._once(f"icmp eq i{self.width} {bits}, 0", self.depth)

    def _leave_if(self, condition: str, scope: Scope | None = None) -> None:
        stay = self._label()
        self.write(f"br i1 {condition}, label %{(scope or self._scopes[-1]).end}, label %{stay}\n{stay}:")

    @contextmanager
    def _scope(self) -> Iterator[None]:
        # The lines join the outer scope only at the end, so that what is hoisted meanwhile comes before them.
        scope = Scope(self._label())
        self._scopes.append(scope)
        yield
        self._scopes.pop()
        self._scopes[-1].lines += [*scope.lines, f"br label %{scope.end}\n{scope.end}:"]

    def _label(self) -> str:
        return f"label{next(self._numbers)}"

    def _assign(self, instruction: str, depth: int) -> str:
        name = f"%v{next(self._numbers)}"
        self._scopes[depth].lines.append(f"{name} = {instruction}")
        return name

    def _once(self, instruction: str, depth: int) -> str:
        known = self._scopes[depth].known
        if instruction not in known:
            known[instruction] = self._assign(instruction, depth)
        return known[instruction]
