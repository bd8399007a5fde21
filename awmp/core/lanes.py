"""`LANES` neighbouring numbers that a kernel treats as one, with +, -, *, /, min and max. A float fills every lane.

The compiler finds vector instructions for a plain loop, but its checks before each cost more than a short loop does.
Each lane's arithmetic is that of a float, so no result depends on which numbers share a vector.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from awmp.core.kernel import intrinsic

LANES = 16
_VECTOR, _INT = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
_ALIGNMENT = 8  # bytes


class _Lanes(types.Type):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == types.float64 else None


_lanes = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _repeat(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, LANES)(None))


@lower_cast(types.Float, _Lanes)
def _from_float(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return _repeat(builder, value)


def _define(function: Callable[..., Any], generate: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        return _lanes(_lanes, _lanes) if {left, right} in ({_lanes}, {_lanes, types.float64}) else None

    type_callable(function)(lambda context: typer)
    lower_builtin(function, _Lanes, _Lanes)(lambda context, builder, signature, pair: generate(builder, *pair))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), getattr(ir.IRBuilder, _instruction))
_define(min, lambda builder, left, right: builder.select(builder.fcmp_ordered("<", right, left), right, left))
_define(max, lambda builder, left, right: builder.select(builder.fcmp_ordered(">", right, left), right, left))


def _locate(context: Any, builder: Any, kind: Any, array: Any, index_kinds: Any, index: Any) -> tuple[Any, Any, Any]:
    """The address of array[index], whether the row holds all lanes from there, and which it does hold."""
    if (kind.dtype, kind.layout, kind.ndim) != (types.float64, "C", len(index_kinds)):
        raise TypeError(f"lanes need a C-ordered array of floats and an index for each axis, not {kind}")
    array, places = context.make_array(kind)(context, builder, array), cgutils.unpack_tuple(builder, index)
    places = [context.cast(builder, place, each, types.intp) for place, each in zip(places, index_kinds, strict=True)]
    left = builder.sub(builder.extract_value(array.shape, kind.ndim - 1), places[-1])
    within = builder.icmp_signed("<", ir.VectorType(left.type, LANES)(list(range(LANES))), _repeat(builder, left))
    address = builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, places), _VECTOR.as_pointer())
    return address, builder.icmp_signed(">=", left, left.type(LANES)), within


def _masked(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.masked.{name}.v{LANES}f64.p0"), arguments
    )


@intrinsic
def load(context: Any, array: Any, index: Any) -> Any:
    """array[index] and the numbers after it. Lanes beyond the end of its row are zero. No index is negative."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, whole, within = _locate(context, builder, array, values[0], index, values[1])
        out = cgutils.alloca_once(builder, _VECTOR)
        with builder.if_else(whole, likely=True) as (plain, partial):
            with plain:
                builder.store(builder.load(address, align=_ALIGNMENT, typ=_VECTOR), out)
            with partial:
                builder.store(_masked(builder, "load", _VECTOR, address, _INT(_ALIGNMENT), within, _VECTOR(None)), out)
        return builder.load(out)

    return _lanes(array, index), generate


@intrinsic
def store(context: Any, array: Any, index: Any, value: Any) -> Any:
    """Put `value` where `load` would read it. Lanes beyond the end of the row are dropped."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, whole, within = _locate(context, builder, array, values[0], index, values[1])
        lanes = context.cast(builder, values[2], value, _lanes)
        with builder.if_else(whole, likely=True) as (plain, partial):
            with plain:
                builder.store(lanes, address, align=_ALIGNMENT)
            with partial:
                _masked(builder, "store", ir.VoidType(), lanes, address, _INT(_ALIGNMENT), within)
        return context.get_dummy_value()

    return types.none(array, index, value), generate
