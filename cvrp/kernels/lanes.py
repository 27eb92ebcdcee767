"""Arithmetic on eight single-precision numbers at once.

Numba does not turn a roulette wheel into vector instructions by itself. These are LLVM's portable vector
operations, with a fixed order of additions, so every processor gets the same results.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from cvrp.kernels.jit import Array

LANES = 8

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_ZEROS = _VECTOR([0.0] * LANES)
_POSITION = ir.IntType(32)
_ZERO = LANES  # in a shuffle, the source that gives 0.0


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, _VECTOR)


_lanes, _row = _LanesType("lanes"), types.Array(types.float32, 1, "C")


def zeros(rows: int, width: int) -> Array:
    """A matrix whose blocks of eight never straddle two cache lines."""
    spare = np.zeros(rows * width + LANES, np.float32)
    start = -spare.ctypes.data // spare.itemsize % LANES
    return spare[start : start + rows * width].reshape(rows, width)


def _operation(signature: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a function that emits LLVM code callable from kernels. An array reaches it as its address."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            values = [
                context.make_array(kind)(context, builder, value).data if kind == _row else value
                for kind, value in zip(signature.args, arguments, strict=True)
            ]
            return emit(builder, *values)

        # Numba reads the number of arguments from the typing function.
        typings = (
            lambda _, a: (signature, generate),
            lambda _, a, b: (signature, generate),
            lambda _, a, b, c: (signature, generate),
        )
        return intrinsic(typings[len(signature.args) - 1])

    return decorate


def _block(builder: Any, row: Any, index: Any) -> Any:
    return builder.gep(builder.bitcast(row, _VECTOR.as_pointer()), [index])


def _shuffle(builder: Any, values: Any, sources: list[int]) -> Any:
    return builder.shuffle_vector(values, _ZEROS, ir.VectorType(_POSITION, LANES)(sources))


@_operation(_lanes(_row, types.int64))
def load(builder: Any, row: Any, block: Any) -> Any:
    """`row[8 * block : 8 * block + 8]`."""
    return builder.load(_block(builder, row, block), align=4)


@_operation(types.void(_row, types.int64, _lanes))
def store(builder: Any, row: Any, block: Any, values: Any) -> None:
    builder.store(values, _block(builder, row, block), align=4)


@_operation(_lanes(types.float32))
def spread(builder: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _shuffle(builder, builder.insert_element(_ZEROS, number, _POSITION(0)), [0] * LANES)


@_operation(types.float32(_lanes))
def last(builder: Any, values: Any) -> Any:
    return builder.extract_element(values, _POSITION(LANES - 1))


@_operation(_lanes(_lanes, _lanes))
def add(builder: Any, first: Any, second: Any) -> Any:
    return builder.fadd(first, second)


@_operation(_lanes(_lanes, _lanes))
def subtract(builder: Any, first: Any, second: Any) -> Any:
    return builder.fsub(first, second)


@_operation(_lanes(_lanes, _lanes, _lanes))
def keep_within(builder: Any, values: Any, tested: Any, bound: Any) -> Any:
    """`values` where `tested <= bound`, and 0 elsewhere."""
    return builder.select(builder.fcmp_ordered("<=", tested, bound), values, _ZEROS)


@_operation(types.int64(_lanes, _lanes))
def count_within(builder: Any, tested: Any, bound: Any) -> Any:
    """In how many lanes `tested <= bound`."""
    bits = builder.bitcast(builder.fcmp_ordered("<=", tested, bound), ir.IntType(LANES))
    return builder.ctpop(builder.zext(bits, ir.IntType(64)))


@_operation(_lanes(_lanes))
def cumulate(builder: Any, values: Any) -> Any:
    """Each lane plus all before it."""
    for sources in (
        [_ZERO, 0, _ZERO, 2, _ZERO, 4, _ZERO, 6],
        [_ZERO, _ZERO, 1, 1, _ZERO, _ZERO, 5, 5],
        [_ZERO] * 4 + [3] * 4,
    ):
        values = builder.fadd(values, _shuffle(builder, values, sources))
    return values


@_operation(_lanes(_lanes))
def shift(builder: Any, values: Any) -> Any:
    """Each number one lane further on, behind a 0."""
    return _shuffle(builder, values, [_ZERO, *range(LANES - 1)])
