"""Child processes that do not outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from typing import Any

from lotcore_worker.settings import Settings

PR_SET_PDEATHSIG = 1
# A slot is one core.
SINGLE_THREADED = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def spawn(command: Sequence[str], if_orphaned: signal.Signals = signal.SIGKILL, **options: Any) -> subprocess.Popen:
    """Call it from the main thread: Linux sends `if_orphaned` when the calling thread ends.

    The child has its own session, so that Ctrl-C reaches only the parent, which ends its children in order.
    """
    options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.Popen(command, start_new_session=True, preexec_fn=_tether(if_orphaned), **options)


def spawn_module(module: str, arguments: Sequence[str], settings: Settings, **options: Any) -> subprocess.Popen:
    environment = SINGLE_THREADED | os.environ | settings.model_copy(update={"token": None}).to_environment()
    return spawn([sys.executable, "-P", "-m", module, *arguments], env=environment, **options)


def end(process: subprocess.Popen, request: signal.Signals, patience: float) -> None:
    process.send_signal(request)
    try:
        process.wait(patience)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def describe_exit(code: int) -> str:
    return f"was killed by {signal.Signals(-code).name}" if code < 0 else f"ended with status {code}"


def _tether(if_orphaned: signal.Signals) -> Callable[[], None] | None:
    if sys.platform != "linux":
        return None
    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

    def tether() -> None:
        prctl(PR_SET_PDEATHSIG, int(if_orphaned))
        if os.getppid() != parent:
            os._exit(1)

    return tether
