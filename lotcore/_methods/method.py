"""What is known of a method without loading it."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from pkgutil import resolve_name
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
    """`module:function`, of a function that takes the search and the parameters."""
    parameters: type[Record] = NoParameters
    refusal: Callable[[Instance, Any], str | None] = lambda instance, parameters: None
    """Names what the method, with these parameters, cannot honour in an instance."""
    uses_kernels: bool = False

    def load(self) -> Callable[["Search", Any], None]:
        """Imports the method and readies its compiled kernels, which is done before the clock starts."""
        if self.uses_kernels:
            resolve_name("lotcore._methods.warm_up:warm_up")()
        return resolve_name(self.entry)
