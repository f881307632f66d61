"""Finds the processes of an instance in its document, and in another instance."""

from typing import Any, NamedTuple

from lotcore._problem.instance import Instance

Document = dict[str, Any]


class ProcessKey(NamedTuple):
    item: str
    process: str | None
    """None for an item's only process, which is the same one whatever it is called."""


def process_keys(instance: Instance) -> list[ProcessKey]:
    items, processes = instance.items, instance.processes
    is_only = (items.first_process[1:] - items.first_process[:-1] == 1).tolist()
    return [
        ProcessKey(items.names[item], None if is_only[item] else name)
        for item, name in zip(processes.item.tolist(), processes.names, strict=True)
    ]


def process_records(document: Document) -> list[Document]:
    """The record that holds each process's fields: in short form, the item's."""
    return [record for item in document["items"] for record in item.get("processes") or [item]]


def spell_out_frozen_periods(document: Document, period_count: int) -> None:
    """Says the same by firm lots alone, so that single ones can be freed."""
    frozen = document.pop("frozen_periods", 0)
    for record in process_records(document) if frozen else ():
        lots = record.get("firm_lots") or [None] * period_count
        record["firm_lots"] = [lot or 0 for lot in lots[:frozen]] + lots[frozen:]
