"""Debian's Redis and a worker on one host, and a second worker on another, joined by TLS."""

import contextlib
import signal
import subprocess
from types import SimpleNamespace

import pytest
import trustme

from lotcore_worker import children
from lotcore_worker.embedded import answers
from tests.platform.hosts import connect, needs_hosts, new_host
from tests.platform.rigged.method import ENVIRONMENT, POOR_COST, let_go
from tests.platform.rigged.pool import ended_once, events_of, holding_a_plan, submit
from tests.support.servers import Pool, lotcore_command, slots_of, wait_until

pytestmark = needs_hosts

SERVER, SECOND = "192.0.2.1", "192.0.2.2"
PASSWORD, QUOTED_PASSWORD = "p@ss/word", "p%40ss%2Fword"


@pytest.fixture
def site(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("hosts"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert(SERVER).private_key_and_cert_chain_pem.write_to_path(folder / "redis.pem")
    (folder / "redis.conf").write_text(
        f"bind {SERVER}\nport 0\ntls-port 6380\ntls-cert-file redis.pem\ntls-key-file redis.pem\ntls-auth-clients no\n"
        f"requirepass {PASSWORD}\nunixsocket redis.sock\nappendonly yes\nlogfile redis.log\n"
    )
    with contextlib.ExitStack() as stack:
        server, second = stack.enter_context(new_host()), stack.enter_context(new_host())
        connect(server, SERVER, second, SECOND)
        redis = children.spawn(server.command("redis-server", "redis.conf", folder=folder))
        stack.callback(children.end, redis, signal.SIGTERM, 30)
        socket_url = f"unix://:{QUOTED_PASSWORD}@{folder}/redis.sock"
        wait_until(lambda: answers(socket_url))
        pool = stack.enter_context(contextlib.closing(Pool(folder, SimpleNamespace(url=socket_url), ENVIRONMENT)))
        yield SimpleNamespace(
            pool=pool, server=server, second=second, url=f"rediss://:{QUOTED_PASSWORD}@{SERVER}:6380/0"
        )


def test_a_second_host_helps_is_cut_off_overwrites_nothing_and_comes_back(site, tmp_path):
    pool, url = site.pool, f"{site.url}?ssl_ca_certs={site.pool.folder}/ca.pem"
    far = pool.spawn(site.second.command(*lotcore_command("worker", "--slots", 1)), LOTCORE_REDIS_URL=url)
    pool.workers.append(far)
    pool.wait_for(far)
    [far_slot] = slots_of(far)
    job_id = holding_a_plan(pool, tmp_path / "cut off", run=pool.store.runs.create({}).id)

    site.server.run("ip", "route", "add", "blackhole", SECOND)  # packets vanish, and no connection is closed
    pool.add_worker()
    let_go(tmp_path / "cut off")
    job, events = ended_once(pool, job_id), events_of(pool, job_id)
    assert (job.attempt, job.cost) == (2, POOR_COST)
    assert job.worker != far_slot

    site.server.run("ip", "route", "delete", "blackhole", SECOND)
    wait_until(lambda: f"job {job_id}: attempt 1 no longer holds the job" in pool.log)
    assert (pool.store.jobs.get(job_id), events_of(pool, job_id)) == (job, events)
    shared = submit(pool, tmp_path / "shared", pieces=2)
    wait_until(lambda: pool.store.roster.pool().busy == 2)
    let_go(tmp_path / "shared")
    assert far_slot in ended_once(pool, shared).subproblems


def test_a_certificate_that_is_not_trusted_is_refused(site):
    command = site.second.command(*lotcore_command("worker"))
    run = subprocess.run(command, env=site.pool.environment | {"LOTCORE_REDIS_URL": site.url}, capture_output=True)
    assert run.returncode == 1
    assert b"certificate verify failed" in run.stderr
