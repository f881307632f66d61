"""Celery on Redis. It delivers work and is never the record: any message may be lost, late or repeated."""

import contextlib
import logging
import threading
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

from celery import Celery
from kombu import Exchange, Queue
from kombu.exceptions import KombuError
from redis import RedisError, SSLConnection
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

from lotcore_worker.address import Sentinels, sentinels_in

logger = logging.getLogger(__name__)

RUN_JOB, SOLVE_SUBPROBLEM = "lotcore.run_job", "lotcore.solve_subproblem"
JOBS_QUEUE = "lotcore:broker:jobs"
# 0 is the highest. A job that waits goes before helping one that runs, and that goes before a benchmark job.
JOB_PRIORITIES = {"interactive": 0, "benchmark": 6}
SUBPROBLEM_PRIORITY = 3
SOCKET_TIMEOUTS = {"socket_timeout": 5.0, "socket_connect_timeout": 2.0}


def slot_queue(slot: str) -> str:
    return f"lotcore:broker:slot:{slot}"


def redis_list(queue: str, priority: int) -> str:
    """Where kombu keeps a queue's messages of one priority."""
    return f"{queue}#{priority}" if priority else queue


def named_queue(name: str) -> Queue:
    # Undeclared, a queue leaves no binding behind in Redis when its slot has gone.
    return Queue(name, Exchange(""), no_declare=True)


def celery_app(redis_url: str) -> Celery:
    app = Celery("lotcore", set_as_current=False, fixups=[])
    sentinels = sentinels_in(redis_url)
    app.conf.update(
        **(_through(sentinels) if sentinels else _address(redis_url)),
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        task_publish_retry=False,
        broker_channel_error_retry=True,
        broker_transport_options={
            **SOCKET_TIMEOUTS,
            # No visibility timeout: it would deliver a long job again while it runs. Leases do that work.
            "ack_emulation": False,
            "health_check_interval": 5,
            "max_retries": 0,
            "socket_keepalive": True,
            "sep": "#",
            **({"master_name": sentinels.master, "sentinel_kwargs": sentinel_options(sentinels)} if sentinels else {}),
        },
        worker_enable_remote_control=False,
        worker_detect_quorum_queues=False,
        # A slot reads no message while it works, so it needs no limit to keep it from hoarding them.
        worker_prefetch_multiplier=0,
    )
    return app


def sentinel_options(sentinels: Sentinels) -> dict[str, Any]:
    """For talking to the Sentinels themselves. One that is away must not hold up the next for long."""
    tls = {"ssl": True, **sentinels.tls} if sentinels.tls else {}
    return {"socket_timeout": 1.0, "retry": Retry(NoBackoff(), 0), **sentinels.own_login, **tls}


def _through(sentinels: Sentinels) -> dict[str, Any]:
    login = ":".join(quote(sentinels.login[part] or "", safe="") for part in ("username", "password"))
    hosts = (f"{f'[{host}]' if ':' in host else host}:{port}" for host, port in sentinels.hosts)
    url = ";".join(f"sentinel://{login}@{host}/{sentinels.login['db']}" for host in hosts)
    return {"broker_read_url": url, "broker_write_url": url, "broker_use_ssl": sentinels.tls}


def _address(redis_url: str) -> dict[str, Any]:
    """The same server in kombu's terms, which differ from redis-py's for sockets and TLS."""
    parts = parse_url(redis_url)
    login = f"{quote(parts.get('username', ''), safe='')}:{quote(parts.get('password', ''), safe='')}@"
    host, database = parts.get("host", "localhost"), parts.get("db", 0)
    if "path" in parts:
        url = f"redis+socket://{login}{parts['path']}?virtual_host={database}"
    else:
        url = f"redis://{login}{f'[{host}]' if ':' in host else host}:{parts.get('port', 6379)}/{database}"
    tls = {"ssl_cert_reqs": "required"} | {name: value for name, value in parts.items() if name.startswith("ssl_")}
    # Not `broker_url`: another program's CELERY_BROKER_URL would override it.
    return {
        "broker_read_url": url,
        "broker_write_url": url,
        "broker_use_ssl": tls if parts.get("connection_class") is SSLConnection else None,
    }


class Broker:
    """Sends messages if it can. What is not sent is made up for by the next sweep, or by slots that look."""

    def __init__(self, redis_url: str) -> None:
        self.app = celery_app(redis_url)
        self._lock = threading.Lock()
        self._producer: Any = None
        self.is_failing = False

    def wake_slots(self, counts: Mapping[str, int]) -> None:
        """By priority, how many slots should take a job. The store decides which job each gets."""
        priorities = [JOB_PRIORITIES[priority] for priority, count in counts.items() for _ in range(count)]
        self._send(RUN_JOB, [], [(JOBS_QUEUE, priority) for priority in priorities])

    def invite(self, slots: Sequence[str], crew: str, digest: str) -> None:
        """Asks each slot to solve one subproblem. Its own queue lets a job keep the helpers that are warm."""
        self._send(SOLVE_SUBPROBLEM, [crew, digest], [(slot_queue(slot), SUBPROBLEM_PRIORITY) for slot in slots])

    def close(self) -> None:
        producer, self._producer = self._producer, None
        if producer is not None:
            with contextlib.suppress(KombuError, RedisError, OSError):
                producer.connection.collect()

    def _send(self, task: str, arguments: list[str], destinations: list[tuple[str, int]]) -> None:
        if not destinations:
            return
        with self._lock:
            try:
                self._producer = self._producer or self.app.amqp.Producer(self.app.connection_for_write())
                with self._producer.batch():
                    for queue, priority in destinations:
                        route = {"queue": named_queue(queue), "priority": priority, "producer": self._producer}
                        self.app.send_task(task, arguments, ignore_result=True, add_to_parent=False, **route)
            except (KombuError, RedisError, OSError) as error:
                if not self.is_failing:
                    logger.warning("slots cannot be woken, and will look for work by themselves: %s", error)
                self.is_failing = True
                self.close()
            else:
                self.is_failing = False
