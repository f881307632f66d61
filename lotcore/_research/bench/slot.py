"""A process that makes a local benchmark's runs, one at a time: a request in and a result out, a line each."""

import contextlib
import faulthandler
import json
import os
import queue
import subprocess
import sys
import threading
from typing import Any

from lotcore._base.errors import LotcoreError
from lotcore._problem.instance import Instance
from lotcore._problem.result import Result
from lotcore._solver.catalogue import read_options
from lotcore._solver.run import SEARCH_THREAD
from lotcore._solver.solve import solve

# A run is taken to be stuck when it is this far past twice its time limit.
STUCK_SECONDS = 60


class RunFailed(LotcoreError):
    pass


class Slot:
    """The parent's end. A process that has died is replaced at the next run."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def solve(self, document: str, options: dict[str, Any]) -> Result:
        process = self._process = self._process or _start()
        assert process.stdin and process.stdout
        with contextlib.suppress(OSError):
            process.stdin.write(json.dumps({"document": document, "options": options}).encode() + b"\n")
            process.stdin.flush()
        line = process.stdout.readline()
        if not line.endswith(b"\n"):
            status = process.wait()
            self.close()
            raise RunFailed(f"the solver process ended with status {status}")
        reply = json.loads(line)
        if reply["is_spent"]:
            self.close()
        if "error" in reply:
            raise RunFailed(reply["error"])
        return Result.from_dict(reply["result"])

    def kill(self) -> None:
        """Any thread may call this."""
        if process := self._process:
            process.kill()

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            with contextlib.suppress(OSError), process:
                pass  # leaving the block closes the pipes and reaps the process


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is the parent's to handle
    )


def _listen(inbox: queue.SimpleQueue[Any]) -> None:
    for line in sys.stdin.buffer:
        inbox.put(json.loads(line))
    os._exit(0)  # the parent has gone


def _answer(document: str, given: dict[str, Any]) -> dict[str, Any]:
    try:
        options, instance = read_options(given), Instance.from_dict(json.loads(document))
        options.method.load(options.parameters)
        if options.time_limit:
            faulthandler.dump_traceback_later(2 * options.time_limit + STUCK_SECONDS, exit=True)
        return {"result": solve(instance, **given).to_dict()}
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}
    finally:
        faulthandler.cancel_dump_traceback_later()


def _serve() -> None:
    # Whatever a library prints must not get in among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox,), daemon=True).start()
    while request := inbox.get():
        reply = _answer(request["document"], request["options"])
        # A solver that overran its limit would take the core from the next run.
        is_spent = any(thread.name == SEARCH_THREAD for thread in threading.enumerate())
        print(json.dumps({**reply, "is_spent": is_spent}), file=answers, flush=True)


if __name__ == "__main__":
    _serve()
