"""Writes a function that works on blocks of lanes, as LLVM text.

A block's memory is a table with a row for each variable and a column for each lane, followed by a shelf of the same
shape. A lane that has finished is parked: its column is copied to the shelf, and what the table holds for it from then
on means nothing. So the frequent instructions need no masks.

An instruction is written once, and outside every loop that it does not depend on, so the text needs no optimising
passes. Only numbers and names made here reach the text.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from itocheck.numeric.lanes.values import Kind, Mask, Real, Value

# A block is several of the processor's vectors. A line with this sign is written once for each, with its number.
EACH = "#"

# Runs @block on each of `blocks` tables, which lie one after another.
ENTRY = """
define void @run(ptr %first, i64 %blocks, i64 %budget) nounwind {{
start:
  br label %next
next:
  %done = phi i64 [0, %start], [%more, %next]
  %table = getelementptr [2 x [{size} x double]], ptr %first, i64 %done
  %shelf = getelementptr [{size} x double], ptr %table, i64 1
  call void @block(ptr %table, ptr %shelf, i64 %budget)
  %more = add i64 %done, 1
  %again = icmp ult i64 %more, %blocks
  br i1 %again, label %next, label %end
end:
  ret void
}}
"""

# Copies the chosen lanes of one vector in every row.
PARK = """
define internal void @park(ptr %table, ptr %shelf, {mask} %chosen) nounwind noinline {attributes} {{
start:
  %bits = bitcast {mask} %chosen to i{lanes}
  %none = icmp eq i{lanes} %bits, 0
  br i1 %none, label %end, label %next
next:
  %offset = phi i64 [0, %start], [%more, %next]
  %from = getelementptr double, ptr %table, i64 %offset
  %to = getelementptr double, ptr %shelf, i64 %offset
  %new = load {real}, ptr %from
  %old = load {real}, ptr %to
  %kept = select {mask} %chosen, {real} %new, {real} %old
  store {real} %kept, ptr %to
  %more = add i64 %offset, {width}
  %again = icmp ult i64 %more, {size}
  br i1 %again, label %next, label %end
end:
  ret void
}}
"""


@dataclass
class Scope:
    """The body of the function, of a loop or of a branch; `end` labels what follows it."""

    end: str
    repeats: bool = False
    lines: list[str] = field(default_factory=list)
    known: dict[str, str] = field(default_factory=dict)
    # What rows are known to hold, since the last branch or loop.
    held: dict[str, Real] = field(default_factory=dict)


@dataclass(frozen=True)
class Variable:
    """A row of the table."""

    code: Assembler
    address: str

    def get(self) -> Real:
        return self.code.load(self.address)

    def set(self, value: Real | float) -> None:
        """Change the lanes that the enclosing masks let through."""
        value = self.code.real(value)
        if self.code.masks:
            value = self.code.masks[-1].choose(value, self.get())
        self.code.store(self.address, value)


class Assembler:
    def __init__(self, lanes_per_vector: int, vectors: int) -> None:
        self.lanes_per_vector, self.vectors = lanes_per_vector, vectors
        self.width = lanes_per_vector * vectors
        self.rows: dict[Hashable, int] = {}
        self.masks: list[Mask] = []
        # The alignment also aligns the stack, to which values are spilled.
        self._scopes = [Scope("end", lines=["%turn = alloca i64, align 64", "store i64 0, ptr %turn"])]
        self._declarations: dict[str, None] = {}
        self._numbers = itertools.count()
        self._live = self.variable("live")

    def vector(self, kind: type[Value]) -> str:
        return f"<{self.lanes_per_vector} x {kind.element}>"

    def real(self, number: Real | float) -> Real:
        return number if isinstance(number, Real) else Real(self, Real.literal(number), 0)

    def truth(self, holds: bool) -> Mask:
        return Mask(self, f"splat (i1 {int(holds)})", 0)

    def variable(self, key: Hashable) -> Variable:
        row = self.rows.setdefault(key, len(self.rows))
        return Variable(self, self._once(self._address("%table", str(row)), 0)[0])

    def input(self, key: Hashable) -> Real:
        """A row that the function never changes."""
        return Real(self, *self._once(f"load {self.vector(Real)}, ptr {self.variable(key).address}", 0))

    def load(self, address: str) -> Real:
        held = self._scopes[-1].held
        if address not in held:
            held[address] = Real(self, self._assign(f"load {self.vector(Real)}, ptr {address}"), len(self._scopes) - 1)
        return held[address]

    def store(self, address: str, value: Real) -> None:
        # Volatile keeps this a plain store. A masked one stalls the next load of the row.
        self.write(f"store volatile {value.typed}, ptr {address}")
        self._scopes[-1].held[address] = value

    def compute(self, kind: type[Kind], instruction: str, *operands: Value) -> Kind:
        """The result of an instruction that has no side effect."""
        return kind(self, *self._once(instruction, max(operand.depth for operand in operands)))

    def intrinsic(self, name: str, argument: Real) -> Real:
        function = f"{self.vector(Real)} @llvm.{name}.v{self.lanes_per_vector}f64"
        self._declarations[f"declare {function}({self.vector(Real)})"] = None
        return self.compute(Real, f"call {function}({argument.typed})", argument)

    def write(self, line: str) -> None:
        self._scopes[-1].lines.append(line)

    @property
    def live(self) -> Mask:
        """The lanes that are not parked."""
        return self._live.get() > 0

    def park(self) -> None:
        """Park the lanes that the enclosing masks let through."""
        self._live.set(0)
        table, shelf = (self._assign(self._address(base, "0")) for base in ("%table", "%shelf"))
        self.write(f"call void @park(ptr {table}, ptr {shelf}, {self.masks[-1].typed})")

    @contextmanager
    def masked(self, mask: Mask) -> Iterator[None]:
        """Within this, variables change only in the lanes of `mask`."""
        self.masks.append(self._within(mask))
        yield
        self.masks.pop()

    @contextmanager
    def if_any(self, mask: Mask) -> Iterator[None]:
        """A branch that is rarely taken, and only for live lanes. It masks nothing."""
        nobody = self._none(mask)
        with self._scope():
            self._leave_if(nobody, likely=True)
            yield

    @contextmanager
    def where(self, mask: Mask) -> Iterator[None]:
        with self.if_any(mask), self.masked(mask & self.live):
            yield

    @contextmanager
    def loop(self) -> Iterator[None]:
        """Repeats until a `leave_...` says otherwise."""
        top = self._label()
        with self._scope(repeats=True):
            self.write(f"br label %{top}\n{top}:")
            yield
            self.write(f"br label %{top}\n{self._label()}:")

    def leave_if_none(self, mask: Mask) -> None:
        self._leave_if(self._none(mask), self._innermost_loop())

    def leave_if_any(self, mask: Mask) -> None:
        self._leave_if(self._assign(f"xor i1 {self._none(mask)}, true"), self._innermost_loop())

    def next_turn(self) -> None:
        """Count one turn, or return if the caller's budget of turns is used up."""
        turn = self._assign("load i64, ptr %turn")
        self._leave_if(self._assign(f"icmp eq i64 {turn}, %budget"), self._scopes[0])
        self.write(f"store i64 {self._assign(f'add i64 {turn}, 1')}, ptr %turn")

    @contextmanager
    def every(self, turns: int) -> Iterator[None]:
        """A branch taken at the second turn, and every so many from then on. The budget must be a multiple."""
        with self._scope():
            self._leave_if(self._assign(f"icmp ne i64 {self._phase(turns)}, 0"))
            yield

    def in_turn(self, keys: Sequence[Hashable]) -> Real:
        """The first of these adjacent rows at the turns of `every(len(keys))`, the second one turn later, and so on."""
        row = self._assign(f"add i64 {self._phase(len(keys))}, {self.rows[keys[0]]}")
        return self.load(self._assign(self._address("%table", row)))

    def text(self) -> str:
        attributes = f'"min-legal-vector-width"="{64 * self.lanes_per_vector}"'
        head = f"define internal void @block(ptr %table, ptr %shelf, i64 %budget) nounwind {attributes} {{"
        lines = [
            line.replace(EACH, str(number))
            for line in self._scopes[0].lines
            for number in range(self.vectors if EACH in line else 1)
        ]
        sizes = {"size": len(self.rows) * self.width, "width": self.width, "lanes": self.lanes_per_vector}
        others = (ENTRY + PARK).format(mask=self.vector(Mask), real=self.vector(Real), attributes=attributes, **sizes)
        return "\n".join([*self._declarations, head, *lines, "br label %end\nend:\nret void\n}", others])

    def _address(self, base: str, row: str) -> str:
        return f"getelementptr [{self.vectors} x {self.vector(Real)}], ptr {base}, i64 {row}, i64 {EACH}"

    def _phase(self, turns: int) -> str:
        since_second = self._assign(f"add i64 {self._assign('load i64, ptr %turn')}, {turns - 2}")
        return self._assign(f"urem i64 {since_second}, {turns}")

    def _within(self, mask: Mask) -> Mask:
        return self.masks[-1] & mask if self.masks else mask

    def _none(self, mask: Mask) -> str:
        """Whether no live lane within the enclosing masks is in `mask`."""
        name = (self._within(mask) & self.live).name
        union = "zeroinitializer"
        for number in range(self.vectors):
            union = self._assign(f"or {self.vector(Mask)} {union}, {name.replace(EACH, str(number))}")
        bits = self._assign(f"bitcast {self.vector(Mask)} {union} to i{self.lanes_per_vector}")
        return self._assign(f"icmp eq i{self.lanes_per_vector} {bits}, 0")

    def _innermost_loop(self) -> Scope:
        return next(scope for scope in reversed(self._scopes) if scope.repeats)

    def _leave_if(self, condition: str, scope: Scope | None = None, likely: bool = False) -> None:
        stay, end = self._label(), (scope or self._scopes[-1]).end
        weights = ', !prof !{!"branch_weights", i32 30, i32 1}' if likely else ""
        self.write(f"br i1 {condition}, label %{end}, label %{stay}{weights}\n{stay}:")

    @contextmanager
    def _scope(self, repeats: bool = False) -> Iterator[None]:
        # The lines join the outer scope only at the end, so that what is hoisted meanwhile comes before them.
        scope = Scope(self._label(), repeats)
        self._scopes.append(scope)
        yield
        self._scopes.pop()
        self._scopes[-1].held.clear()
        self._scopes[-1].lines += [*scope.lines, f"br label %{scope.end}\n{scope.end}:"]

    def _label(self) -> str:
        return f"label{next(self._numbers)}"

    def _assign(self, instruction: str, depth: int = -1) -> str:
        name = f"%v{next(self._numbers)}" + (f".{EACH}" if EACH in instruction else "")
        self._scopes[depth].lines.append(f"{name} = {instruction}")
        return name

    def _once(self, instruction: str, least_depth: int) -> tuple[str, int]:
        """The name and depth of an instruction whose operands are known at `least_depth`."""
        depths = range(least_depth, len(self._scopes))
        for depth in depths:
            if instruction in self._scopes[depth].known:
                return self._scopes[depth].known[instruction], depth
        # It leaves loops, but stays in a branch unless that is in one of them.
        depth = next((depth - 1 for depth in depths[1:] if self._scopes[depth].repeats), depths[-1])
        depth = 0 if least_depth == 0 else depth
        self._scopes[depth].known[instruction] = self._assign(instruction, depth)
        return self._scopes[depth].known[instruction], depth
