"""What is known of a method without loading it."""

from collections.abc import Callable, Set
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from lotcore._base.records import Record
from lotcore._problem.instance import Feature, Instance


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
    `warm_up(instance)`, and what only some parameters need in `warm_up_for(parameters)`."""
    parameters: type[Record] = NoParameters
    honours: Set[Feature] = frozenset()
    """An instance with any other feature is refused."""
    further_refusal: Callable[[Instance, Any], str | None] = lambda instance, parameters: None
    """Names what the method honours with some parameters, but not with these."""
    uses_kernels: bool = False
    delegates: bool = False
    """It makes other instances for other methods, so what cannot be planned together is for those to refuse."""

    def refusal(self, instance: Instance, parameters: Any) -> str | None:
        """Names what the method cannot honour in the instance."""
        return self.further_refusal(instance, parameters) or features_beyond(self.honours, instance)

    def load(self, parameters: Any = None, instance: Instance | None = None) -> Callable[..., None]:
        """Imports the method and readies its kernels, for this instance or for any, before the clock starts."""
        module_name, function = self.entry.split(":")
        module = import_module(module_name)
        if warm_up := getattr(module, "warm_up", None):
            warm_up(instance)
        if parameters is not None and (warm_up_for := getattr(module, "warm_up_for", None)):
            warm_up_for(parameters)
        return getattr(module, function)
