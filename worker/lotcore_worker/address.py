"""A Redis URL that names Sentinels: redis+sentinel://:PASSWORD@HOST:26379,HOST:26379/MASTER."""

import re
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote

SENTINEL_URL = re.compile(r"(rediss?)\+sentinel://(?:([^:@/]*):([^@/]*)@)?([^@/?]+)/([^/?]+)(?:/([0-9]+))?(?:\?(.*))?")
HOST = re.compile(r"(?:\[([0-9A-Fa-f:]+)\]|([^:\[\]]+))(?::([0-9]{1,5}))?")
SENTINEL_PORT = 26379


class Sentinels(NamedTuple):
    hosts: list[tuple[str, int]]
    master: str
    login: dict[str, Any]
    """For the master."""
    own_login: dict[str, Any]
    tls: dict[str, str] | None


def sentinels_in(url: str) -> Sentinels | None:
    """Raises ValueError for such a URL that is not well formed."""
    if "+sentinel:" not in url.partition("//")[0]:
        return None
    parts = SENTINEL_URL.fullmatch(url)
    hosts = [HOST.fullmatch(host) for host in parts[4].split(",")] if parts else [None]
    query = dict(parse_qsl(parts[7] or "")) if parts else {}
    own_login = {
        name: query.pop(f"sentinel_{name}") for name in ("username", "password") if f"sentinel_{name}" in query
    }
    if not parts or not all(hosts) or not all(name.startswith("ssl_") for name in query):
        raise ValueError("not a Sentinel URL")
    login = {"username": unquote(parts[2] or "") or None, "password": unquote(parts[3] or "") or None}
    return Sentinels(
        [(host[1] or host[2], int(host[3] or SENTINEL_PORT)) for host in hosts if host],
        unquote(parts[5]),
        login | {"db": int(parts[6] or 0)},
        own_login,
        {"ssl_cert_reqs": "required"} | query if parts[1] == "rediss" else None,
    )
