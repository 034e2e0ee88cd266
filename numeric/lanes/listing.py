"""The text of a whole module: the function for one block, and the fixed code around it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

# A block is several of the processor's vectors. A line with this sign is written once for each, with its number.
EACH = "#"
# Each vector runs this many instructions behind the last, so that one multiplies while another waits for a division.
LAG = 40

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


def listing(declarations: Sequence[str], body: Sequence[str], rows: int, lanes: int, vectors: int) -> str:
    """`lanes` counts those of one vector."""
    attributes = f'"min-legal-vector-width"="{64 * lanes}"'
    head = f"define internal void @block(ptr %table, ptr %shelf, i64 %budget) nounwind {attributes} {{"
    sizes = {"size": rows * lanes * vectors, "width": lanes * vectors, "lanes": lanes}
    others = (ENTRY + PARK).format(mask=f"<{lanes} x i1>", real=f"<{lanes} x double>", attributes=attributes, **sizes)
    return "\n".join([*declarations, head, *_staggered(body, vectors), "br label %end\nend:\nret void\n}", others])


def _staggered(body: Sequence[str], vectors: int) -> Iterator[str]:
    """All vectors meet again at each line that they share. Phis must stay together at the head of their loop."""
    for (separate, _), group in itertools.groupby(body, lambda line: (EACH in line, " = phi " in line)):
        lines = list(group)
        places = itertools.product(range(len(lines)), range(vectors if separate else 1))
        for index, number in sorted(places, key=lambda place: place[0] + LAG * place[1]):
            yield lines[index].replace(EACH, str(number))
