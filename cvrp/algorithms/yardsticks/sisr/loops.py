"""Keeps the yardstick's short loops as they are written.

LLVM would unroll them and turn them into vector gathers, which for a dozen turns is slower, to run and to compile.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def compile_without_unrolling(_typing: Any) -> Any:
    """Marks the calling kernel as one to keep small."""

    def generate(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.void(), generate


@intrinsic
def opaque(_typing: Any, number: Any) -> Any:
    """The whole number itself, passed through an empty instruction that LLVM cannot vectorise."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        call = builder.asm(ir.FunctionType(kind, [kind]), "", "=r,0", arguments, side_effect=False)
        call.attributes.add("readnone")
        call.attributes.add("nounwind")
        return call

    return number(number), generate
