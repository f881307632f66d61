"""What only shows in a process of its own."""

import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from tests.support.servers import lotcore_command


def modules_loaded_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "lotcore", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip() for line in log.splitlines()}


def test_help_loads_no_heavy_library():
    loaded = modules_loaded_by("--help")
    assert "click" in loaded
    assert not loaded & {"numpy", "pydantic", "flask", "celery", "redis", "httpx"}


def test_solving_loads_nothing_for_servers_or_spreadsheets():
    loaded = modules_loaded_by("solve", "bakery", "--method", "mip", "--workers", "1", "--gap", "1")
    assert "highspy" in loaded
    assert not loaded & {"flask", "celery", "redis", "httpx", "openpyxl", "jinja2"}


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_search_gives_the_plan_that_its_progress_line_showed(interruption):
    screen, terminal = pty.openpty()
    command = lotcore_command("solve", "paint", "--time-limit", 600, "--gap", 0, "--workers", 1, "--json")
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as run:
        os.close(terminal)
        shown = b""
        while b" gap " not in shown:
            shown += os.read(screen, 1000)
        run.send_signal(interruption)
        result = json.loads(run.communicate()[0])
    os.close(screen)
    assert (run.returncode, result["status"]) == (0, "feasible")
    assert result["seconds"] < 600


def test_the_command_does_not_wait_for_a_search_that_overran():
    script = """if True:
        import sys, threading
        from lotcore._cli import main
        from lotcore._solver.run import SEARCH_THREAD
        threading.Thread(target=threading.Event().wait, name=SEARCH_THREAD).start()
        sys.argv[1:] = ["check", "overloaded"]
        main()
    """
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert run.returncode == 1 and "Fix: " in run.stdout
