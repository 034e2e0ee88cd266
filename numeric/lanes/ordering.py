"""Orders straight-line code so that neighbouring instructions do not wait for each other.

A processor looks only a few dozen instructions ahead, and a polynomial as it is written fills that space with one
chain. So the instructions are issued here on a rough model of a processor, the most urgent first. The order has no
effect on any result.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# Each vector runs this many cycles behind the last, so that one multiplies while another waits for a division.
LAG = 30
# An instruction may pass this many of its vector. More would hold more values than there are registers.
REACH = 32

NAME, INTRINSIC = re.compile(r"%v[\d.]+"), re.compile(r"@llvm\.(\w+)")


class Cost(NamedTuple):
    """The cycles for which an instruction occupies its unit, and those until its result is there."""

    unit: str
    busy: float
    latency: float


# It becomes part of the instruction that uses it.
FREE = Cost("none", 0, 0)
PRODUCT, SUM, OTHER = Cost("multiplier", 1, 4), Cost("adder", 1, 3), Cost("logic", 0.7, 2)
# A sum that has taken in a product. It cannot be taken in itself, so it is not the same object.
FUSED = Cost(*PRODUCT)
COSTS = {
    **dict.fromkeys(("bitcast", "getelementptr", "load", "fcmp"), FREE),
    "fmul": PRODUCT,
    "fmuladd": FUSED,
    "fadd": SUM,
    "fsub": SUM,
    "fdiv": Cost("divider", 5, 13),
    "sqrt": Cost("divider", 9, 21),
    "store": Cost("memory", 0, 0),
}


@dataclass(eq=False)
class Instruction:
    """`urgency` is the latency of the longest chain that begins with it. `missing` counts the needs not yet met."""

    line: str
    cost: Cost
    needs: list[Instruction]
    users: list[Instruction] = field(default_factory=list)
    urgency: float = 0
    missing: int = 0
    ready_at: float = 0
    written: bool = False

    def start(self, cycle: float) -> None:
        for user in self.users:
            user.ready_at = max(user.ready_at, cycle + self.cost.latency)
            user.missing -= 1
            if user.cost is FREE and not user.missing:
                user.start(user.ready_at)

    def write(self) -> Iterator[str]:
        """Its line, after those of the free instructions that it is the first to need."""
        if not self.written:
            self.written = True
            for need in self.needs:
                yield from need.write()
            yield self.line


def interleaved(vectors: Sequence[Sequence[str]]) -> Iterator[str]:
    """The lines of all vectors, which share neither results nor memory."""
    graphs = [_graph(lines) for lines in vectors]
    queues = {LAG * number: [x for x in graph if x.cost is not FREE] for number, graph in enumerate(graphs)}
    free_at: dict[str, float] = defaultdict(float)
    cycle = 0
    while any(queues.values()):
        offers = [
            (max(each.ready_at, free_at[each.cost.unit], cycle, lag), lag, each)
            for lag, queue in queues.items()
            for each in queue[:REACH]
            if not each.missing
        ]
        start, lag, chosen = min(offers, key=lambda offer: (int(offer[0]), offer[1] - offer[2].urgency))
        cycle, free_at[chosen.cost.unit] = int(start), start + chosen.cost.busy
        queues[lag].remove(chosen)
        chosen.start(start)
        yield from chosen.write()
    yield from (line for graph in graphs for each in graph for line in each.write())


def _graph(lines: Sequence[str]) -> list[Instruction]:
    graph: list[Instruction] = []
    results: dict[str, Instruction] = {}
    stores: list[Instruction] = []
    loads: list[Instruction] = []
    for line in lines:
        name, _, text = line.rpartition(" = ")
        operation = called[1] if (called := INTRINSIC.search(text)) else text.split()[0]
        needs = [results[operand] for operand in NAME.findall(text) if operand in results]
        graph.append(instruction := Instruction(line, COSTS.get(operation, OTHER), needs))
        results[name] = instruction
        # Nothing that touches memory passes a line without a result, which is one that writes.
        if not name:
            needs += stores + loads
            stores, loads = [instruction], []
        elif operation == "load":
            needs += stores
            loads.append(instruction)
        instruction.missing = len(needs)
        for need in needs:
            need.users.append(instruction)
    for each in graph:
        if each.cost is SUM and (fused := [x for x in each.needs if x.cost is PRODUCT and len(x.users) == 1]):
            each.cost, fused[0].cost = FUSED, FREE
    for each in reversed(graph):
        each.urgency = each.cost.latency + max((user.urgency for user in each.users), default=0)
    for each in graph:
        if each.cost is FREE and not each.needs:
            each.start(0)
    return graph
