"""`lotcore bench`. With --url or LOTCORE_URL a benchmark is on that server; without, on this machine."""

import click

from lotcore._cli.bench import reading, running

bench = click.Group(
    "bench",
    [
        running.run,
        reading.status,
        running.stop,
        running.resume,
        running.add,
        reading.report,
        reading.compare,
        reading.list_benchmarks,
        running.delete,
    ],
    help="""Compare methods over many instances.

    With --url or LOTCORE_URL, a benchmark runs and stays on that server. Without, it runs on this machine.
    """,
)
