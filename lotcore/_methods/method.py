"""What is known of a method without loading it."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from lotcore._instance import Feature, Instance
from lotcore._records import Record

if TYPE_CHECKING:
    from lotcore._search import Search


class NoParameters(Record):
    pass


def features_beyond(honoured: Set[Feature], instance: Instance) -> str | None:
    """The instance's other features, in words, if it has any."""
    return ", ".join(sorted(instance.features - honoured)) or None


@dataclass(frozen=True)
class Method:
    name: str
    summary: str
    entry: str
    """`module:function`, of a function that takes the search and the parameters. The module may ready its kernels in
    `warm_up()`, and what only some parameters need in `warm_up_for(parameters)`."""
    parameters: type[Record] = NoParameters
    refusal: Callable[[Instance, Any], str | None] = lambda instance, parameters: None
    """Names what the method, with these parameters, cannot honour in an instance."""
    uses_kernels: bool = False

    def load(self, parameters: Any = None) -> Callable[["Search", Any], None]:
        """Imports the method and readies its compiled kernels, which is done before the clock starts."""
        module_name, function = self.entry.split(":")
        module = import_module(module_name)
        if warm_up := getattr(module, "warm_up", None):
            warm_up()
        if parameters is not None and (warm_up_for := getattr(module, "warm_up_for", None)):
            warm_up_for(parameters)
        return getattr(module, function)
