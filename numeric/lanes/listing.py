"""The text of a whole module: the function for one block, and the fixed code around it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

# A block is several of the processor's vectors. A line with this sign is written once for each, with its number.
EACH = "#"
# Each vector runs this many instructions behind the last, so that one multiplies while another waits for a division.
LAG = 40

# Runs @block on each of `blocks` neighbouring blocks of the table, in a copy whose rows lie close together.
ENTRY = """
define void @run(ptr %table, i64 %stride, i64 %blocks, i64 %budget) nounwind {attributes} {{
start:
  %copy = alloca [{size} x double], align 64
  br label %next
next:
  %done = phi i64 [0, %start], [%more, %work]
  %home = getelementptr [{width} x double], ptr %table, i64 %done
  br label %fetch
fetch:
  %offset = phi i64 [0, %next], [%further, %fetch]
  %from = phi ptr [%home, %next], [%below, %fetch]
  %row = load <{width} x double>, ptr %from, align 8
  %to = getelementptr double, ptr %copy, i64 %offset
  store <{width} x double> %row, ptr %to, align {alignment}
  %below = getelementptr i8, ptr %from, i64 %stride
  %further = add i64 %offset, {width}
  %short = icmp ult i64 %further, {size}
  br i1 %short, label %fetch, label %work
work:
  call void @block(ptr %copy, ptr %home, i64 %stride, i64 %budget)
  %more = add i64 %done, 1
  %again = icmp ult i64 %more, %blocks
  br i1 %again, label %next, label %end
end:
  ret void
}}
"""

# Writes the chosen lanes of one vector back to the table, in every row.
PARK = """
define internal void @park(ptr %copy, ptr %home, i64 %stride, {mask} %chosen) nounwind noinline {attributes} {{
start:
  %bits = bitcast {mask} %chosen to i{lanes}
  %none = icmp eq i{lanes} %bits, 0
  br i1 %none, label %end, label %next
next:
  %offset = phi i64 [0, %start], [%more, %next]
  %to = phi ptr [%home, %start], [%below, %next]
  %from = getelementptr double, ptr %copy, i64 %offset
  %new = load {real}, ptr %from
  %old = load {real}, ptr %to, align 8
  %kept = select {mask} %chosen, {real} %new, {real} %old
  store {real} %kept, ptr %to, align 8
  %below = getelementptr i8, ptr %to, i64 %stride
  %more = add i64 %offset, {width}
  %again = icmp ult i64 %more, {size}
  br i1 %again, label %next, label %end
end:
  ret void
}}
"""


def listing(declarations: Sequence[str], body: Sequence[str], rows: int, lanes: int, vectors: int) -> str:
    """`lanes` counts those of one vector."""
    attributes = f'"min-legal-vector-width"="{64 * lanes}"'
    head = f"define internal void @block(ptr %copy, ptr %home, i64 %stride, i64 %budget) nounwind {attributes} {{"
    sizes = {"size": rows * lanes * vectors, "width": lanes * vectors, "lanes": lanes, "alignment": 8 * lanes}
    others = (ENTRY + PARK).format(mask=f"<{lanes} x i1>", real=f"<{lanes} x double>", attributes=attributes, **sizes)
    return "\n".join([*declarations, head, *_staggered(body, vectors), "ret void\n}", others])


def _staggered(body: Sequence[str], vectors: int) -> Iterator[str]:
    """All vectors meet again at each line that they share. Phis must stay together at the head of their loop."""
    for (separate, _), group in itertools.groupby(body, lambda line: (EACH in line, " = phi " in line)):
        lines = list(group)
        places = itertools.product(range(len(lines)), range(vectors if separate else 1))
        for index, number in sorted(places, key=lambda place: place[0] + LAG * place[1]):
            yield lines[index].replace(EACH, str(number))
