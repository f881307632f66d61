"""`lotcore serve`. The work is imported inside it, to keep `lotcore --help` quick."""

from pathlib import Path

import click

from lotcore_worker.commands import data_dir_option, redis_option


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="Any but a loopback address needs LOTCORE_TOKEN.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0: any that is free.")
@data_dir_option
@click.option("--workers", type=click.IntRange(0, 1024), help="Worker slots here; 0: none. Default: all cores.")
@redis_option
def serve(host: str, port: int, data_dir: Path, workers: int | None, redis_url: str | None) -> None:
    """Start the web app, its workers and its job store.

    Ctrl-C ends them all. Jobs that were waiting or running go on at the next start.
    """
    from lotcore_web import server
    from lotcore_worker import startup

    startup.hide_password(redis_url)
    server.serve(host, port, data_dir, workers, redis_url)
