"""Every method that a user can name: those that plan the whole horizon, and two that run those as their steps."""

from collections.abc import Mapping
from typing import Any

from lotcore._solver.methods import WHOLE_HORIZON_METHODS
from lotcore._solver.options import Options
from lotcore._solver.rolling.method import ROLL
from lotcore._solver.two_stage import TWO_STAGE

METHODS = {**WHOLE_HORIZON_METHODS, TWO_STAGE.name: TWO_STAGE, ROLL.name: ROLL}


def read_options(given: Mapping[str, Any]) -> Options:
    return Options.from_dict(given, METHODS)
