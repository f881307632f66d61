"""Annealing for whole plants: open, close or move a shared setup, and replan its items by the single-item program."""
