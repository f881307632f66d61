"""Runs the command line in the test's own process."""

import os

from click.testing import CliRunner

from lotcore._cli import cli


def lotcore(*arguments, **environment):
    """Keywords are environment variables. The server of whoever runs the tests is never used."""
    environment = {"LOTCORE_URL": None, "LOTCORE_TOKEN": None} | {k: os.fspath(v) for k, v in environment.items()}
    return CliRunner().invoke(cli, [str(word) for word in arguments], env=environment, catch_exceptions=False)
