"""What the commands share on their way to an open store."""

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from lotcore import InputError
from lotcore._platform.text import Fault
from lotcore_worker.data_dir import DataDir
from lotcore_worker.embedded import URL_FILE, EmbeddedRedis, answers
from lotcore_worker.settings import Settings
from lotcore_worker.store import Forbidden, Store, Unavailable

# Enough for a Redis that was started at the same time.
PATIENCE_SECONDS = 5.0


@contextlib.contextmanager
def open_store(redis_url: str) -> Iterator[Store]:
    with contextlib.closing(Store(Settings.from_environment(redis_url=redis_url))) as store:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            try:
                store.verify()
                break
            except Unavailable as error:
                if time.monotonic() > deadline or isinstance(error, Forbidden):
                    raise
                time.sleep(0.1)
        yield store


@contextlib.contextmanager
def borrowed_store(redis_url: str | None, data_dir: Path) -> Iterator[Store]:
    """The outside Redis, or the data folder's own, which is started for the while unless a server has it running."""
    with contextlib.ExitStack() as stack:
        if redis_url is None:
            redis_url = DataDir(data_dir).read(URL_FILE)
            if redis_url is None or not answers(redis_url):
                redis_url = stack.enter_context(EmbeddedRedis(DataDir(data_dir))).url
        yield stack.enter_context(open_store(redis_url))


def url_of_local_server(data_dir: Path) -> str:
    url = DataDir(data_dir).read(URL_FILE)
    if url is None:
        raise InputError(Fault("--redis", f"is needed, or LOTCORE_REDIS_URL, since no server has used {data_dir}"))
    return url


def hide_password(redis_url: str | None) -> None:
    """Any user can read a process's arguments. If the password is among them, starts this command again without."""
    if redis_url is None or not _has_password(redis_url):
        return
    arguments = [word for word in sys.orig_argv if word not in ("--redis", redis_url, f"--redis={redis_url}")]
    if any(redis_url in word for word in sys.orig_argv) and not any(redis_url in word for word in arguments):
        os.execve(sys.executable, [sys.executable, *arguments[1:]], os.environ | {"LOTCORE_REDIS_URL": redis_url})


def _has_password(redis_url: str) -> bool:
    return "@" in redis_url or "password=" in redis_url
