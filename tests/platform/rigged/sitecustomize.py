"""Python runs this at start-up in every process that has this folder on its path."""

import os

import lotcore
from lotcore._solver.catalogue import METHODS
from tests.platform.rigged.method import RIGGED
from tests.support.wrong_answers import watch

watch()
METHODS[RIGGED.name] = RIGGED
lotcore.__version__ = os.environ.get("RIGGED_VERSION", lotcore.__version__)
