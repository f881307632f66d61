"""Turns the Pyomo model into sparse matrices.

Pyomo's `LinearStandardFormCompiler` does much the same, but cannot be stopped on a large model, drops unused columns
and raises on a row that cannot hold.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from lotcore._base.arrays import Floats
from lotcore._solver.model.builder import Builder
from lotcore._solver.model.lean_pyomo import Constraint, Objective, generate_standard_repn
from lotcore._solver.model.model import Model
from lotcore._solver.model.program import Program


def compile_model(builder: Builder) -> Model:
    kinds = list(builder.pyomo.component_objects(Constraint))
    rows = [row.to_bounded_expression() for kind in kinds for row in builder.watching_clock(kind.values())]
    matrix, constants = _coefficients(builder, (body for _, body, _ in rows))
    levels = _coefficients(builder, (level.expr for level in builder.pyomo.component_data_objects(Objective)))[0]
    bounds = [column.bounds for column in builder.watching_clock(builder.columns)]
    program = Program(
        matrix=matrix.tocsc(),
        row_lower=_limits((lower for lower, _, _ in rows), -np.inf) - constants,
        row_upper=_limits((upper for _, _, upper in rows), np.inf) - constants,
        lower=_limits((lower for lower, _ in bounds), -np.inf),
        upper=_limits((upper for _, upper in bounds), np.inf),
        is_integer=np.array([column.is_integer() for column in builder.watching_clock(builder.columns)]),
        cost=levels.toarray()[-1],
    )
    return Model(
        builder.instance, program, levels.toarray(), builder.families, {kind.name: len(kind) for kind in kinds}
    )


def _coefficients(builder: Builder, expressions: Iterable[Any]) -> tuple[sparse.csr_array, Floats]:
    column_of = {id(variable): column for column, variable in enumerate(builder.columns)}.__getitem__
    values: list[float] = []
    columns: list[int] = []
    starts, constants = [0], []
    for expression in builder.watching_clock(expressions):
        linear = generate_standard_repn(expression, quadratic=False)
        values += linear.linear_coefs
        columns += map(column_of, map(id, linear.linear_vars))
        starts.append(len(columns))
        constants.append(linear.constant)
    arrays = np.array(values, float), np.array(columns, np.int32), np.array(starts, np.int32)
    matrix = sparse.csr_array(arrays, shape=(len(constants), len(builder.columns)))
    matrix.eliminate_zeros()
    return matrix, np.array(constants, float)


def _limits(limits: Iterable[float | None], absent: float) -> Floats:
    return np.array([absent if limit is None else limit for limit in limits], float)
