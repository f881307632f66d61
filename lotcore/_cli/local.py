"""What commands that solve on this machine have in common."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from lotcore._cli.terminal import note
from lotcore._problem.instance import Instance
from lotcore._solver.catalogue import METHODS


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """An event that the first Ctrl-C or SIGTERM sets. A second one has its usual effect."""
    stop = threading.Event()
    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def interrupt(*_: object) -> None:
        restore()
        stop.set()

    for number in usual:
        signal.signal(number, interrupt)
    try:
        yield stop
    finally:
        restore()


def compiling_notice(method: str = "auto", instance: Instance | None = None) -> None:
    """Loads the method, and says why if that will take long."""
    if METHODS[method].uses_kernels:
        # Numba takes a while to import, and not all methods need it.
        from lotcore._solver.methods.anneal.warm_up import is_cached

        if not is_cached(instance):
            note("Compiling the solver for this machine. This happens once and takes up to a minute.")
            METHODS[method].load(instance=instance)


def compile_everything() -> None:
    """For `make`: once, rather than in every worker and test process at the same time."""
    compiling_notice()
    for method in METHODS.values():
        if method.uses_kernels:
            method.load()
