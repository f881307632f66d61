"""Runs the web app on waitress, beside the embedded Redis and a worker, and restarts either if it dies."""

import contextlib
import logging
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import waitress

from lotcore import InputError, LotcoreError
from lotcore._platform.files import MOST_FILE_BYTES
from lotcore._platform.text import Fault, say
from lotcore_web.guards import is_loopback
from lotcore_web.health import trouble_of
from lotcore_worker import children, logs
from lotcore_worker.data_dir import DataDir
from lotcore_worker.embedded import EmbeddedRedis
from lotcore_worker.settings import Settings
from lotcore_worker.startup import open_store
from lotcore_worker.store import Store, Unavailable

logger = logging.getLogger(__name__)

# Beside the threads that event streams may hold.
REQUEST_THREADS = 16
MOST_CONNECTIONS = 500
SHORTEST_GOOD_TOKEN = 16
FORWARDED = {"x-forwarded-for", "x-forwarded-host", "x-forwarded-proto"}
WORKER_EXIT_SECONDS = 10.0


def serve(host: str, port: int, data_dir: Path, slots: int | None, redis_url: str | None) -> None:
    logs.configure("web")
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as stack:
        for request in (signal.SIGINT, signal.SIGTERM):
            signal.signal(request, _interrupt_once)
        listener = stack.enter_context(_listen(host, port))
        chores: list[Callable[[], None]] = []
        if redis_url is None:
            redis = stack.enter_context(EmbeddedRedis(DataDir(data_dir)))
            redis_url = redis.url
            chores.append(redis.keep_alive)
        store = stack.enter_context(open_store(redis_url))
        with contextlib.suppress(Unavailable):  # a store that takes no writes can still be read
            store.set_pool_version()
        if slots != 0:
            chores.append(stack.enter_context(_local_worker(store.settings, slots)))
        _start_web_app(listener, store.settings, store.session_key())
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        say(f"lotcore is serving at {address}{store.settings.url_prefix}")
        _keep_house(store, chores)


def _interrupt_once(*_: object) -> None:
    """An impatient second Ctrl-C must not cut short the ending of the children."""
    for request in (signal.SIGINT, signal.SIGTERM):
        signal.signal(request, signal.SIG_IGN)
    raise KeyboardInterrupt


def _listen(host: str, port: int) -> socket.socket:
    token = os.environ.get("LOTCORE_TOKEN")
    if not token and not is_loopback(host):
        advice = "export LOTCORE_TOKEN=$(openssl rand -hex 24)"
        raise InputError(Fault("--host", f"other machines could reach {host or 'it'}, so it needs a token: {advice}"))
    if token and len(token) < SHORTEST_GOOD_TOKEN:
        logger.warning("LOTCORE_TOKEN is short enough to be guessed: use %d characters or more", SHORTEST_GOOD_TOKEN)
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno and error.errno > 0 else "there is no such address"
        raise LotcoreError(f"cannot listen on {host}, port {port}: {cause}; choose another --port or --host") from None


@contextlib.contextmanager
def _local_worker(settings: Settings, slots: int | None) -> Iterator[Callable[[], None]]:
    """Gives the chore that keeps it alive."""
    arguments = ["--slots", str(slots)] if slots else []
    process = children.spawn_module("lotcore_worker", arguments, settings)

    def keep_alive() -> None:
        nonlocal process
        if (code := process.poll()) is not None:
            logger.warning("the worker %s; starting it again", children.describe_exit(code))
            process = children.spawn_module("lotcore_worker", arguments, settings)

    try:
        yield keep_alive
    finally:
        children.end(process, signal.SIGINT, WORKER_EXIT_SECONDS)


def _start_web_app(listener: socket.socket, settings: Settings, session_key: str) -> None:
    from lotcore_web.app import compile_templates, create_app  # only now, so that it loads while the worker does

    app = create_app(settings, session_key)
    proxy: dict[str, Any] = (
        {"trusted_proxy": settings.trusted_proxy, "trusted_proxy_headers": FORWARDED} if settings.trusted_proxy else {}
    )
    server = waitress.create_server(
        app,
        sockets=[listener.dup()],
        threads=settings.max_streams + REQUEST_THREADS,
        connection_limit=MOST_CONNECTIONS,
        asyncore_use_poll=True,
        # Waitress spools a body to disk before the app sees it. Up to here the app explains; beyond, it is cut off.
        max_request_body_size=2 * MOST_FILE_BYTES,
        ident="lotcore",
        url_prefix=settings.url_prefix.rstrip("/"),
        **proxy,
    )
    threading.Thread(target=server.run, daemon=True).start()
    threading.Thread(target=compile_templates, args=[app], daemon=True).start()


def _keep_house(store: Store, chores: list[Callable[[], None]]) -> None:
    outage, trouble = logs.Outage(logger), None
    while True:
        for chore in chores:
            chore()
        try:
            store.set_pool_version(is_starting=False)
            store.sweep()
            store.delete_expired()
            outage.end()
            before, trouble = trouble, trouble_of(store.roster.pool())
            if trouble != before:
                logger.log(
                    logging.WARNING if trouble else logging.INFO,
                    "%s",
                    trouble[1] if trouble else "the pool works again",
                )
        except Unavailable as error:
            outage.begin(error)
        time.sleep(min(1.0, store.settings.sweep_seconds))
