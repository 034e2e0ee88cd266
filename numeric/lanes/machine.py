"""From LLVM text to machine code, and the memory that it works on."""

from __future__ import annotations

import ctypes
import functools
import hashlib
import threading
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass

import llvmlite
import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

from itocheck.numeric import cache
from itocheck.numeric.lanes.assembler import Assembler
from itocheck.numeric.runs import Array

# Enough independent vectors to hide the latency of a step's long chain of operations.
VECTORS_IN_FLIGHT = 2
CACHE_LINE = 64
SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)

RowNumbers = NDArray[np.intp] | slice

_llvm_lock = threading.Lock()


@dataclass(frozen=True)
class Target:
    """A processor, and its features as LLVM lists them."""

    cpu: str
    features: str = ""

    @staticmethod
    @functools.cache
    def host() -> Target:
        try:
            return Target(llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten())
        except RuntimeError:
            return Target("generic")

    def has(self, feature: str) -> bool:
        return f"+{feature}" in self.features.split(",")

    def assembler(self, vectors: int = VECTORS_IN_FLIGHT) -> Assembler:
        return Assembler(8 if self.has("avx512f") else 4 if self.has("avx") else 2, vectors)

    def machine(self) -> llvm.TargetMachine:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            self.cpu, self.features, opt=2, jit=True
        )


@dataclass(frozen=True, eq=False)
class Rows(Mapping[Hashable, Array]):
    """The rows of one array, by their keys. Its last index is the lane."""

    numbers: Mapping[Hashable, int]
    array: Array

    def __getitem__(self, key: Hashable) -> Array:
        return self.array[self.numbers[key]]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.numbers)

    def __len__(self) -> int:
        return len(self.numbers)

    def part(self, lanes: slice) -> Rows:
        return Rows(self.numbers, self.array[..., lanes])


class Table:
    """The rows of several blocks. Indexing by a variable's key reads or writes its value in every lane.

    Spare lanes of the last block hold zeros, so they are not live.
    """

    def __init__(self, rows: Mapping[Hashable, int], width: int, lanes: int) -> None:
        self.rows, self.width, self.lanes = rows, width, lanes
        blocks = -(-lanes // width)
        size = blocks * 2 * len(rows) * width
        memory = np.zeros(size + CACHE_LINE)
        skip = -memory.ctypes.data % CACHE_LINE // memory.itemsize
        self.memory = memory[skip : skip + size].reshape(blocks, 2, len(rows), width)
        self.address = self.memory.ctypes.data
        self.blocks, self.shelves = self.memory[:, 0], self.memory[:, 1]

    def __getitem__(self, key: Hashable) -> Array:
        return self.blocks[:, self.rows[key]].flatten()[: self.lanes]

    def __setitem__(self, key: Hashable, values: Array | float) -> None:
        self.blocks[:, [self.rows[key]]] = self._in_blocks(np.full((1, self.lanes), values))

    def shelve(self, numbers: RowNumbers, values: Array) -> None:
        """Write some rows of the shelves; `values` is indexed [row, lane]."""
        self.shelves[:, numbers] = self._in_blocks(values)

    def shelved(self, numbers: RowNumbers) -> Array:
        rows = self.shelves[:, numbers].swapaxes(0, 1)
        return rows.reshape(len(rows), -1)[:, : self.lanes]

    def _in_blocks(self, values: Array) -> Array:
        if spare := -self.lanes % self.width:
            values = np.concatenate([values, np.zeros((len(values), spare))], axis=1)
        return values.reshape(len(values), -1, self.width).swapaxes(0, 1)

    def has_live_lanes(self) -> bool:
        return np.count_nonzero(self.blocks[:, self.rows["live"]]) > 0

    def park(self, lanes: NDArray[np.bool_]) -> None:
        self["live"] = self["live"] * ~lanes
        blocks, columns = np.divmod(np.flatnonzero(lanes), self.blocks.shape[-1])
        self.shelves[blocks, :, columns] = self.blocks[blocks, :, columns]

    def unpark(self) -> None:
        """Bring every lane back from the shelf."""
        self.blocks[:] = self.shelves


class Program:
    """A compiled function. Calling it releases the interpreter's lock."""

    def __init__(self, code: Assembler, target: Target) -> None:
        self.rows = dict(code.rows)
        self.variables = [key for key in code.rows if key not in code.inputs]
        self.width = code.width
        self.text = code.text()
        self._target = target
        with _llvm_lock:
            self._engine = _engine(self.text, target)
            self._function = SIGNATURE(self._engine.get_function_address("run"))

    def table(self, lanes: int) -> Table:
        return Table(self.rows, self.width, lanes)

    def __call__(self, table: Table, budget: int = 0) -> None:
        self._function(table.address, len(table.blocks), budget)

    def assembly(self) -> str:
        with _llvm_lock:
            machine = self._target.machine()
            return str(machine.emit_assembly(_module(self.text, machine)))


@functools.lru_cache(maxsize=256)
def _engine(text: str, target: Target) -> llvm.ExecutionEngine:
    machine = target.machine()
    identity = f"{llvmlite.__version__} {machine.triple} {target} {text}"
    name = f"kernels/{hashlib.sha256(identity.encode()).hexdigest()}"
    if (compiled := cache.read(name)) is None:
        compiled = machine.emit_object(_module(text, machine))
        cache.write(name, compiled)
    engine = llvm.create_mcjit_compiler(_module("", machine), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(compiled))
    engine.finalize_object()
    return engine


def _module(text: str, machine: llvm.TargetMachine) -> llvm.ModuleRef:
    module = llvm.parse_assembly(text)
    module.triple = machine.triple
    module.data_layout = str(machine.target_data)
    module.verify()
    return module
