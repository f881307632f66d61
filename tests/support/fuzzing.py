"""How many seeds the property tests take: LOTCORE_FUZZ=10 runs ten times as many."""

import os

ROUNDS = int(os.environ.get("LOTCORE_FUZZ", "1"))
