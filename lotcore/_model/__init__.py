"""The mixed-integer model: written once in Pyomo, compiled once to sparse matrices, solved in slices by HiGHS.

This module stays light, so that naming a formulation loads no solver. `build.build_model` is the way in.
"""

from typing import Literal

Formulation = Literal["aggregate", "facility-location"]
