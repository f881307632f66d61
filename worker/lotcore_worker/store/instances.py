"""Instances, stored once by their content however many jobs use them."""

import json
import zlib

from lotcore import Instance
from lotcore_worker.store.database import Database, NotFound, key
from lotcore_worker.store.records import InstanceRef, digest_of, pack

# Long enough to preview an upload before lunch and solve it the next morning.
UNUSED_SECONDS = 24 * 3600


class Instances:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, instance: Instance) -> InstanceRef:
        """Keeps the instance for a day, or for as long as a job uses it."""
        reference, content = packed(instance)
        self._database.call("put_instance", content, digest=reference.digest, seconds=UNUSED_SECONDS)
        return reference

    def get(self, digest: str) -> Instance:
        return Instance.from_dict(json.loads(self.document(digest)))

    def document(self, digest: str) -> bytes:
        content = self._database.redis.get(key("instance", digest))
        if content is None:
            raise NotFound("the instance is no longer stored; send it again")
        return zlib.decompress(content)


def packed(instance: Instance) -> tuple[InstanceRef, bytes]:
    text = json.dumps(instance.to_dict(), separators=(",", ":"))
    sizes = {"items": len(instance.items), "periods": instance.period_count, "resources": len(instance.resources)}
    return InstanceRef(digest=digest_of(text), name=instance.name, **sizes), pack(text)
