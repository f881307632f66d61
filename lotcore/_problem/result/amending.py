"""Makes a remedy's changes in an instance."""

from collections.abc import Iterable

from lotcore._problem.instance import Instance
from lotcore._problem.instance.documents import process_keys, process_records
from lotcore._problem.result import DataChange


def amended(instance: Instance, changes: Iterable[DataChange]) -> Instance:
    """The changes come from a result for this instance. Raises InputError if a value will not do."""
    document = instance.to_dict()
    records: dict = {("instance", None, None): document}
    for kind in ("item", "resource", "storage"):
        records |= {(kind, record["name"], None): record for record in document.get(f"{kind}s", [])}
    for key, record in zip(process_keys(instance), process_records(document), strict=True):
        records["process", *key] = record
    for change in changes:
        records[change.record, change.name, change.process][change.field] = change.value
    return Instance.from_dict(document)
