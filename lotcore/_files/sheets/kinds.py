"""The kinds of record that tables hold, with their keys and fields. The fields come from the schema."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args, get_origin

from lotcore._base.records import Record
from lotcore._problem.instance import schema

TIMING = "timing_"


class Field(NamedTuple):
    value_type: type
    """float, int, bool or str."""
    varies: bool
    """Whether it can have a value for each period."""


def _leaves(annotation: Any) -> Iterator[Any]:
    """The types and containers that an annotation is made of."""
    yield str if get_origin(annotation) is Literal else get_origin(annotation) or annotation
    for argument in get_args(annotation):
        yield from _leaves(argument)


def _fields(record: type[Record], prefix: str = "") -> dict[str, Field]:
    """The fields that fit in a cell or in a row of periods. Lists of names and of records have tables of their own."""
    fields = {}
    for name, info in record.model_fields.items():
        leaves = list(_leaves(info.annotation))
        value_type = next((each for each in (float, int, bool, str) if each in leaves), None)
        if value_type and dict not in leaves and (value_type is float or list not in leaves) and name != "name":
            fields[prefix + (info.alias or name)] = Field(value_type, list in leaves)
    return fields


@dataclass(frozen=True, eq=False)
class Kind:
    title: str
    keys: tuple[str, ...]
    fields: dict[str, Field]
    optional_keys: tuple[str, ...] = ()


_LOT, _USE = _fields(schema.LotSpec), _fields(schema.UseSpec)
_STOCK = {name: field for name, field in _fields(schema.ItemSpec).items() if name not in _LOT | _USE}

ITEM = Kind("Items", ("item",), _STOCK | _fields(schema.TimingSpec, TIMING))
PROCESS = Kind("Processes", ("item", "process"), _LOT, ("process",))
USE = Kind("Uses", ("item", "process", "resource"), _USE, ("process", "resource"))
MEMBER = Kind("Group members", ("item", "process", "group"), {}, ("process",))
VOLUME = Kind("Volumes", ("item", "storage"), {"volume": Field(float, False)})
COMPONENT = Kind("Components", ("item", "component"), {"quantity": Field(float, False)})
BY_PRODUCT = Kind("By-products", ("item", "by-product"), {"quantity": Field(float, False)})
GROUP = Kind("Groups", ("group",), _fields(schema.GroupSpec))
GROUP_USE = Kind("Group times", ("group", "resource"), {"setup_time": Field(float, True)}, ("resource",))
STATE = Kind("States", ("resource", "state"), _fields(schema.StateSpec), ("resource",))
STORAGE = Kind("Storages", ("storage",), _fields(schema.StorageSpec))
RESOURCE = Kind("Resources", ("resource",), _fields(schema.ResourceSpec), ("resource",))
# A column belongs to the first kind that has such a field and whose keys the table has.
KINDS = (ITEM, PROCESS, USE, MEMBER, VOLUME, COMPONENT, BY_PRODUCT, GROUP, GROUP_USE, STATE, STORAGE, RESOURCE)
FIELDS = {name: field for kind in KINDS for name, field in kind.fields.items()}
# The fields of an item that hold an amount for each of some names, and their tables.
AMOUNTS_BY_NAME = {"volume": VOLUME, "components": COMPONENT, "by_products": BY_PRODUCT}

INSTANCE_SETTINGS = {"name": Field(str, False), "periods": Field(int, False), **_fields(schema.InstanceSpec)}

CHANGEOVER = Kind(
    "Changeovers",
    ("resource", "from", "to"),
    dict.fromkeys(("setup_time", "setup_cost"), Field(float, False)),
    ("resource",),
)
OPERATION = Kind("Operations", ("operation",), {})
# Figures that an instance does not have, but from which one of its fields is worked out.
INGREDIENTS = {
    "rate": USE,
    "can_make": USE,
    "overdue": ITEM,
    "unit_value": ITEM,
    "shifts": RESOURCE,
    "hours_per_shift": RESOURCE,
    "working_days": RESOURCE,
    "machines": RESOURCE,
    "efficiency": RESOURCE,
}
READ_FIELDS = FIELDS | {name: Field(float, name not in ("overdue", "unit_value")) for name in INGREDIENTS}
KEYS = (*dict.fromkeys(key for kind in (*KINDS, CHANGEOVER, OPERATION) for key in kind.keys), "parent_operation")


def owner_of(field: str, keys: Collection[str]) -> Kind | None:
    """The kind of record that a field belongs to, in a table with these keys."""
    known = {*keys, "item"} if "operation" in keys else set(keys)
    for kind in (CHANGEOVER, *KINDS):
        if (field in kind.fields or INGREDIENTS.get(field) is kind) and set(kind.keys) <= {*known, *kind.optional_keys}:
            return kind
    return None


def heading(name: str) -> str:
    """How a field or key is written in a header."""
    return name.replace("_", " ").capitalize()
