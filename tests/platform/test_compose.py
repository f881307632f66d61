"""No Docker engine is needed: the file is checked against the Compose schema, and its own commands are run."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import yaml

from lotcore_worker import children
from tests.platform.hosts import needs_hosts, new_host
from tests.support.servers import START_SECONDS, clean_environment, wait_until

ROOT = Path(__file__).parents[2]
COMPOSE = ROOT / "docker-compose.yml"
SECRETS = {"REDIS_PASSWORD": "0f3a9c1e77b24d58", "LOTCORE_TOKEN": "6d1b0e94c2a7f835"}
VARIABLE = re.compile(r"\$\$|\$\{(\w+):([?-])([^}]*)\}")


def services():
    """After Compose's interpolation, with only the secrets set."""

    def value(match):
        name, kind, default = match.groups()
        return "$" if name is None else SECRETS[name] if kind == "?" else default or '""'

    return yaml.safe_load(VARIABLE.sub(value, COMPOSE.read_text()))["services"]


def test_the_file_fits_the_compose_schema():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_no_secret_has_a_default_and_only_the_web_app_is_published():
    assert {kind for name, kind, _ in VARIABLE.findall(COMPOSE.read_text()) if name in SECRETS} == {"?"}
    assert {name: service["ports"] for name, service in services().items() if "ports" in service} == {
        "web": ["127.0.0.1:8000:8000"]
    }
    assert all("healthcheck" in service and "container_name" not in service for service in services().values())


def test_the_image_copies_files_that_exist_and_does_not_run_as_root():
    lines = [line.split() for line in (ROOT / "Dockerfile").read_text().splitlines() if line]
    sources = [source for line in lines if line[0] == "COPY" for source in line[1:-1]]
    assert all((ROOT / source).exists() for source in sources)
    assert {f"!{source}" for source in sources} <= set((ROOT / ".dockerignore").read_text().split())
    assert [line[1] for line in lines if line[0] == "USER"] == ["lotcore"]


@needs_hosts
def test_its_commands_and_environment_make_a_working_pool(tmp_path):
    base = clean_environment() | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "LOTCORE_DATA_DIR": str(tmp_path / "data"),
        "LOTCORE_WARM_METHODS": "mip",
    }
    (tmp_path / "hosts").write_text("127.0.0.1 localhost redis\n")
    with new_host() as host, contextlib.ExitStack() as stack:
        host.run("mount", "--bind", tmp_path / "hosts", "/etc/hosts")

        def inside(service, command):
            return {"args": host.command(*command, folder=tmp_path), "env": base | service["environment"]}

        def start(service):
            where = inside(service, service["command"])
            process = children.spawn(where["args"], env=where["env"], stdout=subprocess.DEVNULL)
            stack.callback(children.end, process, signal.Signals[service.get("stop_signal", "SIGTERM")], 30)
            return process

        def is_healthy(service):
            kind, *test = service["healthcheck"]["test"]
            check = inside(service, ["sh", "-c", *test] if kind == "CMD-SHELL" else test)
            return subprocess.run(**check, capture_output=True).returncode == 0

        redis, web, worker = (services()[name] for name in ("redis", "web", "worker"))
        processes = [start(redis)]
        wait_until(lambda: is_healthy(redis))
        assert not is_healthy(worker)
        processes += [start(web), start(worker), start(worker)]
        wait_until(lambda: is_healthy(web) and is_healthy(worker), START_SECONDS)

        def lotcore(*arguments):
            return json.loads(subprocess.check_output(**inside(web, ["lotcore", *arguments, "--json"])))

        assert lotcore("submit", "bakery", "--method", "mip", "--wait")["status"] == "optimal"
        wait_until(lambda: len(lotcore("workers")) == 2)
        assert b"NOAUTH" in subprocess.check_output(host.command("redis-cli", "ping"))
        assert (tmp_path / "appendonlydir").exists()
        arguments = " ".join(word for process in processes for word in psutil.Process(process.pid).cmdline())
        assert not [secret for secret in SECRETS.values() if secret in arguments]
    assert [process.returncode for process in processes] == [0, 0, 0, 0]
