"""JSON for subproblems and their answers: plain values, arrays and a few records. Never pickle.

Tuples arrive as lists.
"""

import base64
import json
import zlib
from typing import Any

import numpy as np

from lotcore._problem.plan import Plan
from lotcore._solver.execution.clock import Effort
from lotcore._solver.execution.subproblem import Subproblem

_RECORDS = {record.__name__: record for record in (Effort, Plan, Subproblem)}


def encode(value: Any) -> str:
    return json.dumps(value, default=_to_json, separators=(",", ":"))


def decode(text: str | bytes) -> Any:
    return json.loads(text, object_hook=_from_json)


def _to_json(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        # Plans are mostly zeros, so the quickest level of compression already shrinks them tenfold.
        packed = base64.b64encode(zlib.compress(value.tobytes(), 1)).decode()
        return {"$array": packed, "dtype": value.dtype.str, "shape": value.shape}
    if isinstance(value, np.generic):
        return value.item()
    if type(value) in _RECORDS.values():
        return {"$record": type(value).__name__, **vars(value)}
    raise TypeError(f"a {type(value).__name__} cannot be sent to another slot")


def _from_json(fields: dict[str, Any]) -> Any:
    if "$array" in fields:
        content = bytearray(zlib.decompress(base64.b64decode(fields["$array"])))
        return np.frombuffer(content, fields["dtype"]).reshape(fields["shape"])
    if "$record" in fields:
        return _RECORDS[fields.pop("$record")](**fields)
    return fields
