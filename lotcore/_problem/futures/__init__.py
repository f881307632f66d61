"""Random demand, and what becomes of fixed lots under it. Nothing here uses a formula for an expected value."""
