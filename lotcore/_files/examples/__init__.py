"""Instances that ship with lotcore. All are made up."""

from pathlib import Path
from typing import TYPE_CHECKING

from lotcore._base.errors import Fault, InputError, suggestion

if TYPE_CHECKING:
    from lotcore._problem.instance import Instance

EXAMPLES = {
    "bakery": "Five kinds of biscuit share one oven over eight weeks.",
    "bottling": "24 drinks on one tight filling line over 20 weeks, with long changeovers.",
    "paint": "Two mixers and a crew, with colour families, minimum lots, safety stock and lost sales.",
    "dairy": "Yoghurts from one base, with shelf life, a cold store, setup carry-over, backlog and firm lots.",
    "ink-works": "Six inks, milled in batches and filled in two sizes, where light to dark is the quicker changeover.",
    "setup-limit": "A press whose setter manages two setups a period: a limit on setups as a resource.",
    "loading-dock": "Lorries that leave at set times of the day, with stock limits that hold within it.",
    "moulding-shop": "100 parts on 35 machines and 40 moulds over 14 days, with setup states and urgent orders.",
    "overloaded": "A press with more orders than hours: shows how an infeasible instance is explained.",
}


def example_path(name: str) -> Path:
    if name not in EXAMPLES:
        hint = suggestion(name, EXAMPLES) or f"; choose from {', '.join(EXAMPLES)}"
        raise InputError(Fault("example", f"there is none called {name[:60]!r}{hint}"))
    return Path(__file__).with_name(f"{name}.json")


def example(name: str) -> "Instance":
    """A bundled instance, such as "bakery". `lotcore examples` lists them."""
    from lotcore._files import read  # so that listing the examples does not load NumPy

    return read(example_path(name))
