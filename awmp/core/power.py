"""A power function that the compiler can apply to several numbers at once, as it cannot the C library's.

With the compiler off, NumPy's logarithm and exponential stand in for the series, which Python would sum slowly.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from awmp.core.kernel import INTERPRETED, inline_kernel, intrinsic

_LN2 = math.log(2.0)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_FRACTION_BITS = 52  # of a float; its binary exponent lies above them
_EXPONENT_BIAS = 1023
_ATANH = tuple(2.0 / (2 * k + 1) for k in reversed(range(9)))  # coefficients of 2 atanh, highest power first
_EXP = tuple(1.0 / math.factorial(k) for k in reversed(range(13)))  # coefficients of exp, highest power first


@intrinsic
def _multiply_add(context: Any, left: Any, right: Any, addend: Any) -> Any:
    """left * right + addend, in one instruction where the processor has it."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        double = operands[0].type
        function = builder.module.declare_intrinsic("llvm.fmuladd", [double], ir.FunctionType(double, [double] * 3))
        return builder.call(function, operands)

    return types.float64(types.float64, types.float64, types.float64), generate


@inline_kernel
def logarithm(x: float) -> float:
    """ln x for finite x >= 1e-300, to about 1e-15: the binary exponent, plus a series for what is left."""
    if INTERPRETED:
        return np.log(x)
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> _FRACTION_BITS
    mantissa = np.int64(bits - (exponent << _FRACTION_BITS)).view(np.float64)  # between √½ and √2
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    series = 0.0
    for coefficient in _ATANH:
        series = _multiply_add(series, ratio * ratio, coefficient)
    return float(exponent * _LN2 + ratio * series)


@inline_kernel
def exponential(x: float) -> float:
    """e to the x, with x held within ±700: a power of two, times a series for what is left."""
    log = min(max(x, -700.0), 700.0)
    if INTERPRETED:
        return np.exp(log)
    doublings = np.floor(log * (1.0 / _LN2) + 0.5)
    rest = log - doublings * _LN2
    series = 0.0
    for coefficient in _EXP:
        series = _multiply_add(series, rest, coefficient)
    biased_exponent = np.int64(np.int32(doublings)) + _EXPONENT_BIAS
    power_of_two = np.int64(biased_exponent << _FRACTION_BITS).view(np.float64)
    return float(series * power_of_two)


@inline_kernel
def power(x: float, exponent: float) -> float:
    """x to the `exponent`, to a relative 1e-13 or so. x is held above 1e-300, and the result within e^±700."""
    return exponential(exponent * logarithm(max(x, 1e-300)))
