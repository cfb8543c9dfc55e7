"""The part of ulab that the firmware uses: one dimension, float32, and each call charged its time.

Anything else is an error here, even where numpy would oblige.
"""

from collections.abc import Callable, Iterator
from itertools import cycle
from math import inf, log2
from types import SimpleNamespace
from typing import Any

import numpy
from numpy.typing import NDArray

from groundtone.sim.costs import ELEMENT_US
from groundtone.sim.processor import Processor

_FLOAT, _COMPLEX = ord("f"), ord("c")
_DTYPES = {_FLOAT: "f4", _COMPLEX: "c8", ord("h"): "i2", ord("H"): "u2", ord("B"): "u1"}
_HEADER_BYTES = 48


class Array:
    __slots__ = ("data", "_ulab")

    def __init__(self, data: NDArray, ulab: "Ulab") -> None:
        self.data, self._ulab = data, ulab

    def __len__(self) -> int:
        return len(self.data)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.data.tolist())

    def __getitem__(self, index: int | slice) -> Any:
        self._ulab.charge(0, _HEADER_BYTES if isinstance(index, slice) else 16, 0.6)
        return Array(self.data[index], self._ulab) if isinstance(index, slice) else self.data[index].item()

    def __setitem__(self, index: int | slice, value: "Array | float") -> None:
        target = self.data[index] if isinstance(index, slice) else self.data[index:][:1]
        if not isinstance(index, slice) and not len(target):
            raise IndexError("index is out of bounds")
        if isinstance(value, Array):
            kind = "copy" if value.data.dtype == target.dtype else "convert"
            self._ulab.charge(len(value) * ELEMENT_US[kind], target.nbytes + 2 * _HEADER_BYTES, 2)
            target[:] = value.data if target.dtype.kind == "f" else numpy.round(value.data)
        else:
            self._ulab.charge(len(target) * ELEMENT_US["fill"], 3 * _HEADER_BYTES, 2)
            target[:] = value

    def tobytes(self) -> bytes:
        return self.data.tobytes()

    def combine(self, operation: numpy.ufunc, other: "Array | float", in_place: bool) -> "Array":
        operand = other.data if isinstance(other, Array) else numpy.float32(other)
        if self.data.dtype.kind != "f" and not (in_place and isinstance(other, Array)):
            raise TypeError("integer arithmetic wraps silently in ulab; convert to float first")
        each = ELEMENT_US["divide" if operation is numpy.divide else "add"] + (
            0 if in_place else ELEMENT_US["new"]
        )
        self._ulab.charge(len(self) * each, _HEADER_BYTES + (0 if in_place else self.data.nbytes))
        with numpy.errstate(all="ignore"):
            result = operation(self.data, operand, out=self.data if in_place else None, dtype=self.data.dtype)
        return self if in_place else Array(result, self._ulab)


def _operator(operation: numpy.ufunc, in_place: bool) -> Callable[[Array, Any], Array]:
    return lambda self, other: self.combine(operation, other, in_place)


for _name, _operation in (
    ("add", numpy.add),
    ("sub", numpy.subtract),
    ("mul", numpy.multiply),
    ("truediv", numpy.divide),
):
    setattr(Array, f"__{_name}__", _operator(_operation, False))
    setattr(Array, f"__i{_name}__", _operator(_operation, True))


class Ulab:
    """`numpy` is the module. `build` is "complex", or "tuple" for a build without complex numbers."""

    def __init__(self, cpu: Processor, build: str, heap_pieces: tuple[int, ...] = ()) -> None:
        self._cpu, self._pieces = cpu, cycle(heap_pieces)
        self.numpy = SimpleNamespace(
            ndarray=Array,
            float=_FLOAT,
            int16=ord("h"),
            uint16=ord("H"),
            uint8=ord("B"),
            zeros=self._zeros,
            array=self._array,
            frombuffer=self._frombuffer,
            dot=self._dot,
            interp=self._interp,
            fft=SimpleNamespace(fft=self._complex_fft if build == "complex" else self._tuple_fft),
            **{
                name: self._mapping(name, "sin" if name == "cos" else name)
                for name in ("sqrt", "log", "exp", "sin", "cos")
            },
            **{name: self._extreme(name) for name in ("max", "min", "argmax")},
            **({"complex": _COMPLEX} if build == "complex" else {}),
        )

    def charge(self, loop_us: float, size: int, calls: float = 1.0) -> None:
        """`loop_us` is the time of the call's loop on the Pico, and `size` the bytes that it allocates."""
        cpu = self._cpu
        cpu.allocate(size)
        cpu.block((calls * cpu.costs.call_us + loop_us * cpu.costs.element) * cpu.slowness)

    def _new(self, data: NDArray, kind: str) -> Array:
        self.charge(len(data) * ELEMENT_US[kind], data.nbytes + _HEADER_BYTES)
        return Array(data, self)

    def _zeros(self, size: int, *, dtype: int = _FLOAT) -> Array:
        return self._new(numpy.zeros(size, _DTYPES[dtype]), "new")

    def _array(self, values: list[float] | range | Array) -> Array:
        return self._new(numpy.array(values.data if isinstance(values, Array) else values, "f4"), "convert")

    def _frombuffer(self, buffer: Any, *, dtype: int = _FLOAT, count: int = 0) -> Array:
        self.charge(0, _HEADER_BYTES)
        memory = buffer.data if isinstance(buffer, Array) else buffer
        return Array(numpy.frombuffer(memory, _DTYPES[dtype], count or -1), self)

    def _mapping(self, name: str, kind: str) -> Callable[[Array], Array]:
        def apply(values: Array) -> Array:
            with numpy.errstate(all="ignore"):
                return self._new(getattr(numpy, name)(values.data, dtype="f4"), kind)

        return apply

    def _extreme(self, name: str) -> Callable[[Array], Any]:
        def apply(values: Array) -> Any:
            self.charge(len(values) * ELEMENT_US["extreme"], 16, 0.5)
            return getattr(values.data, name)().item()

        return apply

    def _dot(self, one: Array, other: Array) -> float:
        self.charge(len(one) * ELEMENT_US["dot"], 2 * _HEADER_BYTES)
        return float(numpy.dot(one.data.astype("f4"), other.data.astype("f4")))

    def _interp(self, at: Array, known: Array, values: Array) -> Array:
        return self._new(numpy.interp(at.data, known.data, values.data).astype("f4"), "interp")

    def _transform(self, values: NDArray) -> NDArray:
        size, cpu = len(values), self._cpu
        if size & (size - 1):
            raise ValueError("input array length must be power of 2")
        if 8 * size > next(self._pieces, inf):
            raise MemoryError
        cpu.allocate(8 * size + _HEADER_BYTES)
        cpu.block((cpu.costs.call_us + size * log2(size) * cpu.costs.fft_us) * cpu.slowness)
        return numpy.fft.fft(values).astype("c8")

    def _complex_fft(self, values: Array) -> Array:
        return Array(self._transform(values.data), self)

    def _tuple_fft(self, real: Array, imaginary: Array | None = None) -> tuple[Array, Array]:
        result = self._transform(real.data + (0 if imaginary is None else 1j * imaginary.data))
        return Array(result.real.copy(), self), Array(result.imag.copy(), self)
