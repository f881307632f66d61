"""Extends Numba for kernels that share many tables among many small functions, and take their changes back.

Numba hands a tuple of arrays to a function by copying every array's description, which takes longer than a move does.
A reference is one pointer. Its tables are read without the test for a negative index, so they must never get one.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model
from numba.np.arrayobj import load_item, make_array


class _Reference(types.Type):
    def __init__(self, tables: Any) -> None:
        self.tables = tables
        super().__init__(f"Reference({tables.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.tables


class _Table(types.Array):
    def __init__(self, array: Any) -> None:
        super().__init__(array.dtype, array.ndim, array.layout, name=f"Table({array.name})")


register_model(_Table)(models.ArrayModel)


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.tables).get_value_type().as_pointer())


@intrinsic
def by_reference(typing: Any, tables: Any) -> Any:
    """A stand-in for a named tuple of arrays. It lasts as long as the kernel that made it."""
    return _Reference(tables)(tables), lambda context, builder, _, values: cgutils.alloca_once_value(builder, values[0])


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        """An array without dimensions shows as its one record."""
        array = reference.tables[reference.tables.fields.index(name)]
        return _Table(array) if array.ndim else array.dtype


@lower_getattr_generic(_Reference)
def _field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    position = reference.tables.fields.index(name)
    array, value = reference.tables[position], builder.load(cgutils.gep_inbounds(builder, pointer, 0, position))
    return value if array.ndim else load_item(context, builder, array, make_array(array)(context, builder, value).data)


@lower_builtin(operator.getitem, _Table, types.Integer)
@lower_builtin(operator.getitem, _Table, types.BaseTuple)
def _cell(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    table, index = signature.args[0], values[1]
    indices = cgutils.unpack_tuple(builder, index) if table.ndim > 1 else [index]
    array, checks = make_array(table)(context, builder, values[0]), context.enable_boundscheck
    pointer = cgutils.get_item_pointer(context, builder, table, array, indices, boundscheck=checks)
    return load_item(context, builder, table, pointer)


@intrinsic(prefer_literal=True)
def assign(typing: Any, journal: Any, record: Any, field: Any, value: Any) -> Any:
    """Sets a record's field of eight bytes, and notes its address and old content in the journal.

    The journal is a table of integers. The first says how many of the others are in use.
    """
    if not isinstance(field, types.StringLiteral):
        return None
    kind, offset = record.typeof(field.literal_value), record.offset(field.literal_value)

    def write(context: Any, builder: Any, _: Any, values: Any) -> None:
        entries, word = make_array(journal)(context, builder, values[0]).data, cgutils.intp_t
        cell, used = cgutils.get_record_member(builder, values[1], offset, word), builder.load(entries)
        for place, content in enumerate((builder.ptrtoint(cell, word), builder.load(cell)), 1):
            builder.store(content, builder.gep(entries, [builder.add(used, word(place))]))
        builder.store(builder.add(used, word(2)), entries)
        builder.store(builder.bitcast(context.cast(builder, values[3], value, kind), word), cell)

    return types.void(journal, record, field, value), write


@intrinsic
def restore(typing: Any, address: Any, content: Any) -> Any:
    """Puts back one entry of a journal."""

    def write(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[1], builder.inttoptr(values[0], cgutils.intp_t.as_pointer()))

    return types.void(address, content), write
