"""Row operations in whole vector registers. On rows this short, a compiled loop spends most time on its remainder."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import make_array

LANES = 8


def padded(length: int) -> int:
    """The length that a row must have."""
    return -(-length // LANES) * LANES


@intrinsic
def combine_rows(typing: Any, table: Any, target: Any, base: Any, factor: Any, source: Any) -> Any:
    """`table[target] = table[base] + factor * table[source]`, for a table of floats with padded rows."""

    def write(context: Any, builder: Any, _: Any, values: Any) -> None:
        array, vector = make_array(table)(context, builder, values[0]), ir.VectorType(ir.DoubleType(), LANES)
        blocks = builder.udiv(builder.extract_value(array.shape, 1), cgutils.intp_t(LANES))
        data = builder.bitcast(array.data, vector.as_pointer())
        rows = [builder.gep(data, [builder.mul(values[place], blocks)]) for place in (1, 2, 4)]
        factors = vector(None)
        for lane in range(LANES):
            factors = builder.insert_element(factors, values[3], cgutils.int32_t(lane))
        with cgutils.for_range(builder, blocks) as loop:
            to_target, to_base, to_source = (builder.gep(row, [loop.index]) for row in rows)
            product = builder.fmul(factors, builder.load(to_source, align=8))
            builder.store(builder.fadd(builder.load(to_base, align=8), product), to_target, align=8)

    return types.void(table, types.intp, types.intp, types.float64, types.intp), write
