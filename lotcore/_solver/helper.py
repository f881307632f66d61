"""A helper process of `ProcessExecutor`: reads the instance and then subproblems, and writes answers, a line each."""

import os
import queue
import sys
import threading
from typing import Any

from lotcore._problem.instance import Instance
from lotcore._solver.catalogue import METHODS
from lotcore._solver.execution import wire
from lotcore._solver.execution.clock import Clock
from lotcore._solver.execution.subproblem import Workbench


def listen(inbox: queue.SimpleQueue[tuple[Any, Clock]]) -> None:
    clock = Clock()
    for line in sys.stdin.buffer:
        message = wire.decode(line)
        if message == "stop":
            clock.stop.set()
        else:
            clock = Clock(message.get("seconds", 0))
            inbox.put((message, clock))
    os._exit(0)  # the parent has gone, and the main thread may be deep in a solver


def main(method: str) -> None:
    # Whatever a library prints must not get in among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    inbox: queue.SimpleQueue[tuple[Any, Clock]] = queue.SimpleQueue()
    threading.Thread(target=listen, args=(inbox,), daemon=True).start()
    instance = Instance.from_dict(inbox.get()[0])
    METHODS[method].load(instance=instance)
    workbench = Workbench(instance)
    reply: dict[str, Any] = {}
    while True:
        print(wire.encode(reply), file=answers, flush=True)
        message, clock = inbox.get()
        try:
            reply = {"answer": message["subproblem"].solve(workbench, clock)}
        except Exception:
            reply = {}  # the parent then solves it, and meets the error with its traceback


if __name__ == "__main__":
    main(sys.argv[1])
