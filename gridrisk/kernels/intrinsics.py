"""Single machine operations that Numba has no vectorisable spelling for."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _bitcast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def bits_of(typing_context: Any, x: Any) -> Any:
    return types.int64(types.float64), _bitcast


@intrinsic
def from_bits(typing_context: Any, bits: Any) -> Any:
    return types.float64(types.int64), _bitcast


@intrinsic
def horner(typing_context: Any, coefficients: Any, x: Any) -> Any:
    """A polynomial from a tuple of coefficients, highest power first, written out in full."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total, *others = cgutils.unpack_tuple(builder, arguments[0])
        for coefficient in others:
            product = builder.fmul(total, arguments[1], flags=["contract"])
            total = builder.fadd(product, coefficient, flags=["contract"])
        return total

    return coefficients.dtype(coefficients, coefficients.dtype), generate
