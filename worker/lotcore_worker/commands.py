"""`lotcore worker`, `export` and `import`. The work is imported inside each, to keep `lotcore --help` quick."""

from pathlib import Path

import click

from lotcore._platform.text import plural, say

redis_option = click.option(
    "--redis",
    "redis_url",
    metavar="URL",
    envvar="LOTCORE_REDIS_URL",
    show_envvar=True,
    help="An outside Redis, as redis://:PASSWORD@HOST:6379 or rediss://... Default: the data folder's own.",
)
data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    default=click.get_app_dir("lotcore"),
    envvar="LOTCORE_DATA_DIR",
    show_envvar=True,
    show_default=True,
    help="Where the server keeps its jobs and secrets.",
)


@click.command()
@redis_option
@data_dir_option
@click.option("--slots", type=click.IntRange(1, 1024), help="How many things to solve at once. Default: all cores.")
@click.option("--check", is_flag=True, help="Start nothing; exit with 0 if a worker on this host is in the pool.")
def worker(redis_url: str | None, data_dir: Path, slots: int | None, check: bool) -> None:
    """Join a pool and solve its jobs.

    SIGTERM lets running jobs finish first. Ctrl-C, or a second SIGTERM, hands them back with their best plans.
    """
    from lotcore_worker import startup, supervisor

    startup.hide_password(redis_url)
    with startup.open_store(redis_url or startup.url_of_local_server(data_dir)) as store:
        if check:
            supervisor.require_local_worker(store)
        else:
            supervisor.Supervisor(store, slots).run()


@click.command("export")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@redis_option
@data_dir_option
def export_store(file: Path, redis_url: str | None, data_dir: Path) -> None:
    """Write all jobs, results and benchmark runs to a file.

    FILE is JSON lines under gzip, such as store.jsonl.gz. The server may be running or not.
    """
    from lotcore_worker import archive, startup

    startup.hide_password(redis_url)
    if redis_url is None:
        startup.url_of_local_server(data_dir)  # a mistyped folder must not give an empty backup
    with startup.borrowed_store(redis_url, data_dir) as store:
        written = archive.write(store, file)
    say(f"Exported {plural(written['job'], 'job')} and {plural(written['run'], 'benchmark run')} to {file}")


@click.command("import")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@redis_option
@data_dir_option
def import_store(file: Path, redis_url: str | None, data_dir: Path) -> None:
    """Add the jobs and benchmark runs of an export to a store.

    What the store already has is left as it is. Jobs that had not ended are queued.
    """
    from lotcore_worker import archive, startup

    startup.hide_password(redis_url)
    with startup.borrowed_store(redis_url, data_dir) as store:
        added = archive.read(store, file)
    say(f"Imported {plural(added['job'], 'new job')} and {plural(added['run'], 'new benchmark run')}")
