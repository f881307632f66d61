"""The parts of Pyomo that the model uses, loaded without `scipy.stats`.

Pyomo imports `scipy.stats` as soon as anybody has imported SciPy, which takes longer than solving a small instance. So
it is kept from noticing. It still loads all it wants if any of its own code comes to use SciPy.
"""

import sys


def _load_without_scipy_hook() -> None:
    loaded = sys.modules.pop("scipy", None)
    try:
        from pyomo.common import dependencies
    finally:
        if loaded is not None:
            sys.modules["scipy"] = loaded
    finder = getattr(dependencies, "DeferredImportCallbackFinder", None)
    getattr(finder, "_callbacks", {}).pop("scipy", None)


if "scipy.stats" not in sys.modules:
    _load_without_scipy_hook()

from pyomo.common.gc_manager import PauseGC  # noqa: E402
from pyomo.core import (  # noqa: E402
    Binary,
    ConcreteModel,
    Constraint,
    NonNegativeIntegers,
    NonNegativeReals,
    Objective,
    ObjectiveList,
    Var,
)
from pyomo.core.expr import LinearExpression  # noqa: E402
from pyomo.repn import generate_standard_repn  # noqa: E402

__all__ = [
    "Binary",
    "ConcreteModel",
    "Constraint",
    "LinearExpression",
    "NonNegativeIntegers",
    "NonNegativeReals",
    "Objective",
    "ObjectiveList",
    "PauseGC",
    "Var",
    "generate_standard_repn",
]
