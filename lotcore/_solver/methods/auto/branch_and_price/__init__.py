"""Runs branch-and-price for `auto`: the passes, their share of the budget, and their open nodes."""
