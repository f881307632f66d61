"""`lotcore serve` and `lotcore worker`, as a user starts and ends them."""

import contextlib
import signal
import socket
import stat
import subprocess

import httpx
import psutil
import pytest

from lotcore_worker import children
from lotcore_worker.broker import celery_app
from tests.platform.rigged.method import DOCUMENT, ENVIRONMENT, GOOD_COST, let_go
from tests.platform.rigged.pool import rigged_pool
from tests.support.servers import clean_environment, has_gone, lotcore_command, slots_of, wait_until


@contextlib.contextmanager
def serving(folder, *options, environment=ENVIRONMENT):
    command = lotcore_command("serve", "--port", 0, "--data-dir", folder, *options)
    with children.spawn(command, env=clean_environment() | environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().removeprefix("lotcore is serving at ").strip()
            assert address.startswith("http://127.0.0.1:")
            with httpx.Client(base_url=f"{address}/api/v1", timeout=60) as http:
                yield server, http
        finally:
            children.end(server, signal.SIGINT, patience=60)


def refusal(*arguments, **environment):
    run = subprocess.run(
        lotcore_command(*arguments), env=clean_environment() | environment, capture_output=True, text=True
    )
    assert "Traceback" not in run.stderr
    return run.returncode, run.stderr


def test_serve_restarts_its_parts_ends_them_all_and_keeps_its_jobs(tmp_path):
    data = tmp_path / "my data"
    with serving(data, "--workers", 1) as (server, http):
        options = {"method": "rigged", "folder": str(tmp_path), "time_limit": 200}
        job = f"/jobs/{http.post('/jobs', json={'instance': DOCUMENT, 'options': options}).json()['id']}"
        wait_until(lambda: http.get(f"{job}/result?partial=true").is_success)
        family = psutil.Process(server.pid).children(recursive=True)
        password = (data / "redis.url").read_text().split(":")[2].partition("@")[0]
        assert len(family) == 3
        assert not [process for process in family if password in " ".join(process.cmdline())]
        assert {stat.S_IMODE(path.stat().st_mode) & 0o077 for path in [data, *data.rglob("*")]} == {0}
        assert "another lotcore server is using" in refusal("serve", "--port", 0, "--data-dir", data)[1]
        server.send_signal(signal.SIGINT)
        assert server.wait(60) == 0
        assert all(map(has_gone, family))

    with serving(data, "--workers", 1, environment=ENVIRONMENT | {"LOTCORE_LEASE_SECONDS": "2"}) as (server, http):
        wait_until(lambda: http.get(job).json()["attempt"] == 2)
        for part in psutil.Process(server.pid).children():
            part.kill()
        wait_until(lambda: http.get(job).json().get("attempt") == 3)
        let_go(tmp_path)
        assert wait_until(lambda: http.get(f"{job}/result").json().get("cost")) == GOOD_COST
        family = psutil.Process(server.pid).children(recursive=True)
        server.kill()
        wait_until(lambda: all(map(has_gone, family)))


def test_a_password_given_on_the_command_line_does_not_stay_there(tmp_path):
    with rigged_pool(tmp_path, slots=0) as pool:
        worker = pool.spawn(lotcore_command("worker", "--redis", pool.redis_url, "--slots", 1), LOTCORE_REDIS_URL="")
        pool.workers.append(worker)
        pool.wait_for(worker)
        for process in (psutil.Process(worker.pid), *slots_of(worker).values()):
            assert pool.redis_url not in " ".join(process.cmdline())


def test_an_address_beyond_loopback_is_refused_without_a_token(tmp_path):
    status, message = refusal("serve", "--host", "0.0.0.0", "--port", 0, "--data-dir", tmp_path)
    assert (status, "needs a token" in message) == (2, True)
    assert list(tmp_path.iterdir()) == []


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}: address already in use" in refusal("serve", "--port", port, "--data-dir", tmp_path)[1]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda url: {"LOTCORE_REDIS_URL": url.replace("://:", "://:hunter2")}, "Redis refuses the password"),
        (lambda url: {"LOTCORE_REDIS_URL": url.replace("://:", "://:hunter2/")}, "LOTCORE_REDIS_URL: must look like"),
        (lambda url: {"LOTCORE_REDIS_URL": url, "LOTCORE_LEASE_SECONDS": "soon"}, "LOTCORE_LEASE_SECONDS: "),
    ],
    ids=["password", "url", "setting"],
)
def test_a_worker_that_cannot_join_says_why_without_the_password(store, mistake, cause):
    status, message = refusal("worker", **mistake(store.settings.redis_url))
    assert status != 0
    assert cause in message
    assert "hunter2" not in message


def test_messages_are_json_and_nothing_else_is_accepted(store):
    configuration = celery_app(store.settings.redis_url).conf
    assert (configuration.task_serializer, configuration.accept_content) == ("json", ["json"])
