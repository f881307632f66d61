"""`lotcore serve --demo`: a first job, to show that all the parts work."""

from lotcore._cli.summary import summary
from lotcore._cli.terminal import say
from lotcore._examples import example
from lotcore._options import Options
from lotcore_worker.store import NewJob, NotFound, Store

EXAMPLE, SECONDS = "bottling", 5


class Demo:
    def __init__(self, store: Store, address: str) -> None:
        self._jobs, self._address = store.jobs, address
        self._job_id = self._jobs.submit(NewJob(example(EXAMPLE), Options.from_dict({"time_limit": SECONDS}))).id
        self._is_over = False
        say(f"Solving the example {EXAMPLE!r} through the queue, for {SECONDS} s...")

    def print_when_solved(self) -> None:
        try:
            if self._is_over or not self._jobs.get(self._job_id).has_ended:
                return
            if result := self._jobs.result(self._job_id):
                say("", *summary(result), "", f"This plan's page: {self._address}/jobs/{self._job_id}")
        except NotFound:
            say("The example's job was deleted.")
        say(f"Still serving at {self._address}; Ctrl-C ends it.")
        self._is_over = True
