import click

from lotcore._cli.terminal import say, table
from lotcore._files.examples import EXAMPLES


@click.command()
def examples() -> None:
    """List the bundled examples. A name will do wherever a command takes an instance."""
    say(
        *table((), EXAMPLES.items()),
        "",
        "Solve one:  lotcore solve bakery",
        "Edit one:   lotcore convert bakery mine.xlsx",
    )
