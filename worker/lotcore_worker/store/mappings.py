"""The mappings with which planners' files were read, so that next week's export needs no question."""

from datetime import UTC, datetime
from typing import Any

from lotcore_worker.store.database import Database, key
from lotcore_worker.store.records import Stored, digest_of

MOST_KEPT = 200
# The share of their sheets and headers that two files must have in common. One more machine makes no other file.
LEAST_LIKENESS = 0.75


class KeptMapping(Stored):
    shape: list[str]
    mapping: dict[str, Any]
    origin: str
    kept_at: datetime

    def likeness(self, shape: list[str]) -> float:
        return len({*self.shape} & {*shape}) / max(len({*self.shape, *shape}), 1)


class Mappings:
    def __init__(self, database: Database) -> None:
        self._database = database

    def find(self, shape: list[str]) -> KeptMapping | None:
        alike = [kept for kept in self._all().values() if kept.likeness(shape) >= LEAST_LIKENESS]
        return max(alike, key=lambda kept: (kept.likeness(shape), kept.kept_at), default=None)

    def keep(self, shape: list[str], mapping: dict[str, Any], origin: str) -> None:
        kept = KeptMapping(shape=shape, mapping=mapping, origin=origin[:200], kept_at=datetime.now(UTC))
        self._database.redis.hset(key("mappings"), digest_of("\n".join(shape)), kept.model_dump_json())
        newest_first = sorted(self._all().items(), key=lambda entry: entry[1].kept_at, reverse=True)
        self._delete([name for name, _ in newest_first[MOST_KEPT:]])

    def forget(self, shape: list[str]) -> None:
        self._delete([name for name, kept in self._all().items() if kept.likeness(shape) >= LEAST_LIKENESS])

    def _all(self) -> dict[bytes, KeptMapping]:
        stored = self._database.redis.hgetall(key("mappings"))
        return {name: KeptMapping.model_validate_json(text) for name, text in stored.items()}

    def _delete(self, names: list[bytes]) -> None:
        if names:
            self._database.redis.hdel(key("mappings"), *names)
