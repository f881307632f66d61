"""How much memory this process may count on."""

import contextlib
from pathlib import Path

import psutil

CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def memory_mb(root: Path = CGROUPS, own: Path = OWN_CGROUPS) -> int:
    """The machine's, or less in a container or a service with a limit. Any control group above ours may set it."""
    limits = [psutil.virtual_memory().total]
    with contextlib.suppress(OSError):
        for line in own.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers in ("", "memory"):
                group, name = Path(path.lstrip("/")), "memory.limit_in_bytes" if controllers else "memory.max"
                limits += [_limit(root / controllers / folder / name) for folder in (group, *group.parents)]
    return min(filter(None, limits)) // 2**20


def _limit(file: Path) -> int:
    try:
        return int(file.read_text())
    except (OSError, ValueError):  # "max"
        return 0
