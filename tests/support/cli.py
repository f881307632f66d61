"""Runs the command line in the test's own process."""

from click.testing import CliRunner

from lotcore._cli import cli


def lotcore(*arguments, **environment):
    return CliRunner().invoke(cli, [str(word) for word in arguments], env=environment, catch_exceptions=False)
