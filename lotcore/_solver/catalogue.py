"""Every method that a user can name: those that plan the whole horizon, and `roll`, which runs them on windows."""

from collections.abc import Mapping
from typing import Any

from lotcore._solver.methods import WHOLE_HORIZON_METHODS
from lotcore._solver.options import Options
from lotcore._solver.rolling.parameters import ROLL

METHODS = {**WHOLE_HORIZON_METHODS, ROLL.name: ROLL}


def read_options(given: Mapping[str, Any]) -> Options:
    return Options.from_dict(given, METHODS)
