"""Simulated annealing over shared setups: open, close or move one, and replan its items by dynamic programming."""
